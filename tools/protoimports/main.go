// Command protoimports writes the .proto files that the contract imports into a
// folder. It prints them from the descriptors in their Go modules, so generating
// code needs no schema registry, and does not depend on the copies built into buf.
package main

import (
	"log"
	"os"

	"buf.build/gen/go/bufbuild/protovalidate/protocolbuffers/go/buf/validate"
	"github.com/jhump/protoreflect/v2/protoprint"
	"google.golang.org/protobuf/reflect/protoreflect"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: protoimports DIR")
	}
	rules := validate.File_buf_validate_validate_proto
	files := []protoreflect.FileDescriptor{rules}
	for k := range rules.Imports().Len() {
		files = append(files, rules.Imports().Get(k).FileDescriptor)
	}
	if err := new(protoprint.Printer).PrintProtosToFileSystem(files, os.Args[1]); err != nil {
		log.Fatal(err)
	}
}
