package wire

// ValueOr reads an optional field.
func ValueOr(x *float64, otherwise float64) float64 {
	if x == nil {
		return otherwise
	}
	return *x
}
