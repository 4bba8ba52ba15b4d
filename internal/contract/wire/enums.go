package wire

import (
	"fmt"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// An Enum is one of the contract's. The name of its value 0 is the prefix of all, and UNSPECIFIED.
type Enum interface {
	protoreflect.Enum
	fmt.Stringer
}

// Word spells a value as flags and run.json do: in lower case, with no prefix.
func Word(value Enum) string {
	unspecified := string(value.Descriptor().Values().ByNumber(0).Name())
	return strings.ToLower(strings.TrimPrefix(value.String(), strings.TrimSuffix(unspecified, "UNSPECIFIED")))
}
