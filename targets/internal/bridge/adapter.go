package bridge

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/tertium-db/tertium/targets/internal/wire"
)

const defaultPort = "7878"

// adapter is where a connection string says that an adapter is.
type adapter struct {
	login wire.Endpoint
	// Either address or command is set.
	address string
	command []string
	timeout time.Duration
}

func (a *adapter) String() string {
	if a.command != nil {
		return "the adapter " + a.command[0]
	}
	return "the adapter at " + a.address
}

func locate(endpoint wire.Endpoint) (*adapter, error) {
	a := &adapter{login: endpoint, timeout: wire.ConnectTimeout}
	params := maps.Clone(endpoint.Params)
	if params.Has("timeout") {
		var err error
		if a.timeout, err = time.ParseDuration(params.Get("timeout")); err != nil || a.timeout <= 0 {
			return nil, errors.New("bad connection string: timeout is not a duration such as 30s")
		}
		params.Del("timeout")
	}
	for key := "command"; params.Has(key); key = "arg" + strconv.Itoa(len(a.command)) {
		a.command = append(a.command, params.Get(key))
		params.Del(key)
	}
	switch {
	case len(params) > 0:
		return nil, fmt.Errorf("bad connection string: bridge:// has no use for the parameter %q: it takes timeout, "+
			"and command with arg1, arg2 and so on", slices.Min(slices.Collect(maps.Keys(params))))
	case a.command == nil:
		a.address = net.JoinHostPort(cmp.Or(endpoint.Host, "localhost"), cmp.Or(endpoint.Port, defaultPort))
	case a.command[0] == "":
		return nil, errors.New("bad connection string: command is empty: give the adapter's path")
	case endpoint.Host+endpoint.Port != "":
		return nil, errors.New("bad connection string: it has both a host and a command: write bridge:///?command=PATH")
	}
	return a, nil
}
