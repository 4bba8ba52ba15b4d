//go:build !linux

package formats

import "errors"

func capAddressSpace(float64) error { return errors.ErrUnsupported }
