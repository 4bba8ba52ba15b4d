package wire

import (
	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/run/inference"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// PartBytes bounds the payload of a response. It leaves ample room below the contract's 1 MiB.
const PartBytes = 900 << 10

// spanBytes bounds an encoded span.
const spanBytes = 24

// HeaderParts splits a header, given without its variables, into parts that fit a response.
func HeaderParts(run *pb.Header, variables []inference.Variable) []*pb.Header {
	w := headerWriter{parts: []*pb.Header{proto.CloneOf(run)}}
	for _, v := range variables {
		w.begin(v)
		for a, axis := range v.Axes {
			for _, label := range axis.Labels {
				part := w.room(len(label) + 4)
				part.Axes[a].Labels = append(part.Axes[a].Labels, label)
			}
		}
		for _, span := range v.Present {
			part := w.room(spanBytes)
			part.Present = append(part.Present, encodeSpan(span))
		}
		for _, span := range v.Fixed {
			part := w.room(spanBytes)
			part.Fixed = append(part.Fixed, encodeSpan(span))
		}
	}
	return w.parts
}

type headerWriter struct {
	parts    []*pb.Header
	variable inference.Variable
	open     *pb.Variable
	bytes    int
}

// begin opens a variable in the last part.
func (w *headerWriter) begin(v inference.Variable) {
	w.variable = v
	w.open = &pb.Variable{Name: v.Name, Integer: v.Integer, Parameter: v.Parameter}
	for _, axis := range v.Axes {
		w.open.Axes = append(w.open.Axes, &pb.Axis{Role: pb.AxisRole(axis.Role)})
	}
	last := w.parts[len(w.parts)-1]
	last.Variables = append(last.Variables, w.open)
}

// room returns the open variable, in a new part if the last has no room for more bytes.
func (w *headerWriter) room(bytes int) *pb.Variable {
	w.bytes += bytes
	if w.bytes > PartBytes {
		w.parts[len(w.parts)-1].More = true
		w.parts = append(w.parts, new(pb.Header))
		w.bytes = bytes
		w.begin(w.variable)
	}
	return w.open
}

func encodeSpan(span inference.Span) *pb.Span {
	return &pb.Span{Start: uint64(span.Start), Length: uint64(span.Length)}
}

// Variables decodes the variables of a whole header.
func Variables(header *pb.Header) []inference.Variable {
	variables := make([]inference.Variable, len(header.GetVariables()))
	for i, v := range header.GetVariables() {
		variables[i] = decodeVariable(v)
	}
	return variables
}

func decodeVariable(v *pb.Variable) inference.Variable {
	variable := inference.Variable{
		Name: v.GetName(), Integer: v.GetInteger(), Parameter: v.GetParameter(),
		Present: decodeSpans(v.GetPresent()), Fixed: decodeSpans(v.GetFixed()),
	}
	for _, axis := range v.GetAxes() {
		variable.Axes = append(variable.Axes,
			inference.Axis{Role: inference.Role(axis.GetRole()), Labels: axis.GetLabels()})
	}
	return variable
}

func decodeSpans(encoded []*pb.Span) (spans inference.Spans) {
	for _, span := range encoded {
		spans = append(spans, inference.Span{Start: int(span.GetStart()), Length: int(span.GetLength())})
	}
	return spans
}
