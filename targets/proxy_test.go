package targets_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"net"
	"net/url"
	"testing"

	"github.com/jackc/pgx/v5/pgproto3"
)

// proxy puts a relay before a server, and returns the connection string that goes through it.
func proxy(t *testing.T, dsn string, relay func(client, server net.Conn)) string {
	t.Helper()
	address, err := url.Parse(dsn)
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	upstream := address.Host
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go func() {
				defer client.Close()
				if server, err := net.Dial("tcp", upstream); err == nil {
					defer server.Close()
					relay(client, server)
				}
			}()
		}
	}()
	address.Host = listener.Addr().String()
	if address.Scheme == "postgres" {
		address.RawQuery = "sslmode=disable"
	}
	return address.String()
}

// quirks make PostgreSQL look like a system that speaks part of its protocol.
// None of them takes the extended protocol.
type quirks struct {
	// rewriter returns what changes one connection's queries.
	rewriter func() func(query string) string
	// noPipelining drops what comes in one write behind a query.
	noPipelining bool
	// noParameters refuses a login that names the application.
	noParameters bool
	// vague gives every error one code, and every column an unknown type.
	vague bool
	// nagle writes each message on its own, under Nagle's algorithm.
	nagle bool
}

func (q quirks) relay(client, server net.Conn) {
	in := bufio.NewReader(client)
	startup, err := readBody(in)
	if err != nil {
		return
	}
	if q.noParameters && bytes.Contains(startup, []byte("application_name")) {
		send(client, &pgproto3.ErrorResponse{Severity: "FATAL", Code: "08P01", Message: "unsupported startup parameter"})
		return
	}
	_, _ = server.Write(framed(nil, startup))
	go q.answer(client, server)
	rewrite := func(query string) string { return query }
	if q.rewriter != nil {
		rewrite = q.rewriter()
	}
	for {
		kind, body, err := readMessage(in)
		switch {
		case err != nil, kind != 'Q' && kind != 'p':
			return
		case kind == 'p':
			_, _ = server.Write(framed([]byte{kind}, body))
			continue
		case q.noPipelining:
			_, _ = in.Discard(in.Buffered())
		}
		send(server, &pgproto3.Query{String: rewrite(string(body[:len(body)-1]))})
	}
}

func (q quirks) answer(client, server net.Conn) {
	defer client.Close()
	if tcp, ok := client.(*net.TCPConn); ok {
		_ = tcp.SetNoDelay(!q.nagle)
	}
	in, out := bufio.NewReader(server), bufio.NewWriter(client)
	for {
		kind, body, err := readMessage(in)
		var columns pgproto3.RowDescription
		var refusal pgproto3.ErrorResponse
		switch {
		case err != nil:
			return
		case q.vague && kind == 'T' && columns.Decode(body) == nil:
			for i := range columns.Fields {
				columns.Fields[i].DataTypeOID = uint32(i) * 1_000_000
			}
			send(out, &columns)
		case q.vague && kind == 'E' && refusal.Decode(body) == nil:
			refusal.Code = "HY000"
			send(out, &refusal)
		default:
			_, _ = out.Write(framed([]byte{kind}, body))
		}
		if q.nagle || in.Buffered() == 0 {
			_ = out.Flush()
		}
	}
}

func readMessage(in *bufio.Reader) (kind byte, body []byte, err error) {
	if kind, err = in.ReadByte(); err == nil {
		body, err = readBody(in)
	}
	return kind, body, err
}

func readBody(in io.Reader) ([]byte, error) {
	var length uint32
	if err := binary.Read(in, binary.BigEndian, &length); err != nil {
		return nil, err
	}
	body := make([]byte, length-4)
	_, err := io.ReadFull(in, body)
	return body, err
}

func framed(kind, body []byte) []byte {
	return append(binary.BigEndian.AppendUint32(kind, uint32(len(body)+4)), body...)
}

func send(to io.Writer, message pgproto3.Message) {
	if data, err := message.Encode(nil); err == nil {
		_, _ = to.Write(data)
	}
}

// misspelling makes a MySQL server refuse the statements that hold certain words.
// It keeps the length of each packet.
func misspelling(words ...string) func(client, server net.Conn) {
	return func(client, server net.Conn) {
		go func() {
			defer client.Close()
			_, _ = io.Copy(client, server)
		}()
		buffer := make([]byte, 1<<16)
		for n, err := client.Read(buffer); err == nil; n, err = client.Read(buffer) {
			packet := buffer[:n]
			for _, word := range words {
				packet = bytes.ReplaceAll(packet, []byte(word), []byte(word[:len(word)-1]+"]"))
			}
			_, _ = server.Write(packet)
		}
	}
}
