package oracle

import (
	"errors"
	"io"
	"net/url"
	"strings"
	"testing"

	"github.com/sijms/go-ora/v2/network"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

func TestConfigure(t *testing.T) {
	t.Parallel()
	const password = "p@ss/w:rd?#%&= é"
	config, err := configure(wire.Endpoint{Password: password})
	if err != nil || config.UserID != "system" || config.Password != password ||
		config.ServiceName != "FREEPDB1" || config.Servers[0].NetworkAddr() != "localhost:1521" {
		t.Errorf("the defaults give %+v, %v", config, err)
	}
	config, err = configure(wire.Endpoint{Params: url.Values{"sid": {"XE"}, "ssl": {"true"}, "ssl_verify": {"false"}}})
	if err != nil || config.SID != "XE" || config.ServiceName != "" || !config.SSL || config.SSLVerify {
		t.Errorf("parameters give %+v, %v", config, err)
	}
	if _, err := configure(wire.Endpoint{Params: url.Values{"trace_file": {"trace"}}}); err == nil || !strings.Contains(err.Error(), "unknown") {
		t.Errorf("an unknown parameter gives %v", err)
	}
}

func TestRefusalOrLostConnection(t *testing.T) {
	t.Parallel()
	internal := &network.OracleError{ErrCode: 600, ErrMsg: "ORA-00600: internal error code\nHelp: see the manual\n"}
	if got := refusal(internal); got == nil || got.Message != "ORA-00600: internal error code; Help: see the manual" {
		t.Errorf("ORA-00600 reads %v", got)
	}
	for _, err := range []error{io.EOF, network.NewOracleError(3113), network.NewOracleError(603)} {
		if got := refusal(err); got != nil {
			t.Errorf("%v is taken for a refusal", got)
		}
	}
}

func TestClassify(t *testing.T) {
	t.Parallel()
	for code, want := range map[int]error{1017: dbms.ErrLogin, 28000: dbms.ErrLogin, 1033: dbms.ErrUnreachable, 12514: dbms.ErrUnreachable} {
		if got := classify(network.NewOracleError(code), "localhost:1521"); !errors.Is(got, want) {
			t.Errorf("ORA-%05d gives %v", code, got)
		}
	}
	if got := classify(network.NewOracleError(28040), "localhost:1521"); errors.Is(got, dbms.ErrUnreachable) {
		t.Errorf("waiting can't mend %v", got)
	}
}
