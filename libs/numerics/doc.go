// Package numerics is the numerical library that the families share. It does no I/O, and knows nothing of gRPC.
//
// Its packages keep working in later releases, though the draws that a seed gives may change.
package numerics
