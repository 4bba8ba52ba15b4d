package wire

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/libs/numerics/mcmc"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// PartBytes bounds the payload of a response. It leaves ample room below the contract's 1 MiB.
const PartBytes = 900 << 10

// spanBytes bounds an encoded span.
const spanBytes = 24

// HeaderParts splits a header, given without its variables, into parts that fit a response.
func HeaderParts(run *pb.Header, variables []mcmc.Variable) []*pb.Header {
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
	variable mcmc.Variable
	open     *pb.Variable
	bytes    int
}

// begin opens a variable in the last part.
func (w *headerWriter) begin(v mcmc.Variable) {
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
	if w.bytes += bytes; w.bytes > PartBytes {
		w.parts[len(w.parts)-1].More = true
		w.parts, w.bytes = append(w.parts, new(pb.Header)), bytes
		w.begin(w.variable)
	}
	return w.open
}

func encodeSpan(span mcmc.Span) *pb.Span {
	return &pb.Span{Start: uint64(span.Start), Length: uint64(span.Length)}
}

// JoinHeader appends a part to the header so far, which may be nil. It leaves the part unchanged.
func JoinHeader(header, part *pb.Header) *pb.Header {
	part = proto.CloneOf(part)
	if header == nil {
		return part
	}
	header.More = part.GetMore()
	for _, v := range part.GetVariables() {
		i := slices.IndexFunc(header.GetVariables(), func(known *pb.Variable) bool { return known.GetName() == v.GetName() })
		if i < 0 {
			header.Variables = append(header.Variables, v)
			continue
		}
		known := header.GetVariables()[i]
		for a, axis := range v.GetAxes()[:min(len(v.GetAxes()), len(known.GetAxes()))] {
			known.Axes[a].Labels = append(known.Axes[a].Labels, axis.GetLabels()...)
		}
		known.Present = append(known.Present, v.GetPresent()...)
		known.Fixed = append(known.Fixed, v.GetFixed()...)
	}
	return header
}

// Variables decodes the variables of a whole header.
func Variables(header *pb.Header) []mcmc.Variable {
	variables := make([]mcmc.Variable, len(header.GetVariables()))
	for i, v := range header.GetVariables() {
		variables[i] = Variable(v)
	}
	return variables
}

// Variable decodes one variable.
func Variable(v *pb.Variable) mcmc.Variable {
	variable := mcmc.Variable{
		Name: v.GetName(), Integer: v.GetInteger(), Parameter: v.GetParameter(),
		Present: decodeSpans(v.GetPresent()), Fixed: decodeSpans(v.GetFixed()),
	}
	for _, axis := range v.GetAxes() {
		variable.Axes = append(variable.Axes, mcmc.Axis{Role: mcmc.Role(axis.GetRole()), Labels: axis.GetLabels()})
	}
	return variable
}

func decodeSpans(encoded []*pb.Span) (spans mcmc.Spans) {
	for _, span := range encoded {
		spans = append(spans, mcmc.Span{Start: int(span.GetStart()), Length: int(span.GetLength())})
	}
	return spans
}
