package main

import (
	"net"
	"strings"
	"testing"

	"golang.org/x/net/dns/dnsmessage"

	"github.com/odbayes/odbayes/internal/testenv"
	"github.com/odbayes/odbayes/internal/testenv/clitest"
)

// nameServer answers every question for an IPv4 address with 127.0.0.1 and 127.0.0.2.
func nameServer(t *testing.T) string {
	conn, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	go func() {
		for packet := make([]byte, 1500); ; {
			var m dnsmessage.Message
			size, asker, err := conn.ReadFrom(packet)
			if err != nil || m.Unpack(packet[:size]) != nil {
				return
			}
			m.Response, m.Authoritative, m.Additionals = true, true, nil
			for host := byte(1); host <= 2 && m.Questions[0].Type == dnsmessage.TypeA; host++ {
				header := dnsmessage.ResourceHeader{Name: m.Questions[0].Name, Class: dnsmessage.ClassINET}
				m.Answers = append(m.Answers, dnsmessage.Resource{Header: header, Body: &dnsmessage.AResource{A: [4]byte{127, 0, 0, host}}})
			}
			answer, _ := m.Pack()
			_, _ = conn.WriteTo(answer, asker)
		}
	}()
	return conn.LocalAddr().String()
}

// Only Linux has every 127.x.x.x on its loopback.
func TestChainsSpreadOverTheReplicasBehindAName(t *testing.T) {
	first := testenv.Launch(t, "odbayes-contingency", "--metrics-listen", "127.0.0.1:0")
	_, port, _ := strings.Cut(first.Address, ":")
	second := testenv.Launch(t, "odbayes-contingency", "--metrics-listen", "127.0.0.1:0", "--listen", "127.0.0.2:"+port)
	gateway := testenv.Launch(t, "odbayes-gateway", "--contingency", "dns://"+nameServer(t)+"/contingency.test.:"+port)
	run := func() string {
		return odbayes.Succeed(t, exampleArgs, "--seed", "3", "--server", gateway.Address).Stdout
	}
	want := run()
	run() // the first can start before both connections are up
	for _, replica := range []testenv.Process{first, second} {
		_, metrics := caller{base: "http://" + replica.Metrics}.call(t, "/metrics", "")
		clitest.Mentions(t, metrics, "odbayes_draws_total")
	}
	if stop(t, first); run() != want {
		t.Error("the replica that is left gives another result")
	}
}
