package web

import (
	"fmt"
	"net"
	"net/http"
	"net/netip"

	"github.com/go-chi/chi/v5/middleware"
	"github.com/go-chi/httprate"
)

// Proxies are the reverse proxies in front of the app.
type Proxies struct {
	// Trusted holds their addresses. Only from these is X-Forwarded-For believed.
	Trusted []netip.Prefix
}

// findClient returns the middleware that takes the rightmost hop that is no proxy for the client.
func (p *Proxies) findClient() (func(http.Handler) http.Handler, error) {
	if p == nil || len(p.Trusted) == 0 {
		return middleware.ClientIPFromRemoteAddr, nil
	}
	var ranges []string
	for _, prefix := range p.Trusted {
		if !prefix.IsValid() {
			return nil, fmt.Errorf("trusted proxy %d is no range of addresses", len(ranges)+1)
		}
		ranges = append(ranges, prefix.String())
	}
	return middleware.ClientIPFromXFF(ranges...), nil
}

// clientKey is the client's address, or its /64 for IPv6. A proxy that names no client counts as the client.
func clientKey(r *http.Request) string {
	address := middleware.GetClientIPAddr(r.Context())
	if !address.IsValid() {
		host, _, _ := net.SplitHostPort(r.RemoteAddr)
		return httprate.CanonicalizeIP(host)
	}
	return httprate.CanonicalizeIP(address.WithZone("").String())
}
