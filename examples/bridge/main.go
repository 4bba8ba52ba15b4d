// Command bridge is a service that asks odbayes for trip tables, and works out from each what a bridge would have to carry.
//
//	odbayes serve &
//	go run ./examples/bridge &
//	curl --data-binary @examples/bridge/request.json http://127.0.0.1:8090
package main

import (
	"context"
	"encoding/json"
	"flag"
	"log"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/odbayes/odbayes/libs/client"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

type service struct{ tables pb.ContingencyServiceClient }

func (s service) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var question struct {
		Bridge bridge
		// Odbayes is a SampleContingencyRequest.
		Odbayes json.RawMessage
	}
	request := new(pb.SampleContingencyRequest)
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 64<<20)).Decode(&question)
	if err == nil {
		err = protojson.Unmarshal(question.Odbayes, request)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	// If the caller hangs up, the context ends, and so does the sampling.
	answer, err := question.Bridge.assess(r.Context(), s.tables, request)
	switch status.Code(err) {
	case codes.OK:
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(answer)
	case codes.InvalidArgument:
		http.Error(w, status.Convert(err).Message(), http.StatusBadRequest)
	default:
		http.Error(w, err.Error(), http.StatusBadGateway)
	}
}

func main() {
	address := flag.String("listen", "127.0.0.1:8090", "where to listen")
	odbayes := flag.String("odbayes", "127.0.0.1:7070", "a gateway, or a contingency service")
	flag.Parse()
	conn, err := client.Dial(*odbayes)
	if err != nil {
		log.Fatal(err)
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", *address)
	if err != nil {
		log.Fatal(err)
	}
	slog.New(slog.NewJSONHandler(os.Stderr, nil)).Info("listening", "address", listener.Addr().String())
	server := &http.Server{Handler: service{pb.NewContingencyServiceClient(conn)}, ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.Serve(listener))
}
