package deploy_test

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// startProxy runs nginx.conf on loopback, and returns a client that trusts its self-signed certificate.
func startProxy(t *testing.T, dir, upstream string) (client *http.Client, plain, secure string, stop func()) {
	t.Helper()
	donor := httptest.NewTLSServer(http.NotFoundHandler())
	defer donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	check(t, err)
	write(t, filepath.Join(dir, "privkey.pem"), string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	write(t, filepath.Join(dir, "fullchain.pem"), string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw})))

	plain, secure = "127.0.0.1:"+freePort(t), "127.0.0.1:"+freePort(t)
	site := strings.NewReplacer("listen 80", "listen "+plain, "listen 443", "listen "+secure, "listen [::]", "# ",
		"/etc/ssl/tertium", dir, "/var/log/nginx", dir, "http://127.0.0.1:8080", upstream).Replace(read(t, "nginx.conf"))
	var folders strings.Builder
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		fmt.Fprintf(&folders, "%s_temp_path %s;\n", kind, kind)
	}
	config := filepath.Join(dir, "nginx.conf")
	write(t, config, "daemon off; master_process off; pid nginx.pid; events {} http { access_log off;\n"+folders.String()+site+"}")
	args := []string{"-p", dir, "-c", config, "-e", "stderr"}
	run(t, exec.Command("nginx", append(args, "-t")...))
	nginx := exec.CommandContext(t.Context(), "nginx", args...)
	check(t, nginx.Start())
	stop = func() {
		_ = nginx.Process.Signal(syscall.SIGTERM) // it may have been stopped
		_ = nginx.Wait()
	}
	t.Cleanup(stop)
	await(t, "nginx", func() bool {
		conn, err := net.Dial("tcp", secure)
		return err == nil && conn.Close() == nil
	})
	client = donor.Client()
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return client, plain, secure, stop
}

func TestProxyPassesWebhooksAndLogsNoToken(t *testing.T) {
	onlyIf(t, *withHost, "test-deploy")
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		size, _ := io.Copy(io.Discard, r.Body)
		fmt.Fprintln(w, r.Header.Get("X-Forwarded-Proto"), r.Host, r.URL, r.Header["X-Forwarded-For"], size)
	}))
	defer app.Close()
	dir := t.TempDir()
	client, plain, secure, stop := startProxy(t, dir, app.URL)
	post := func(address string, size, status int, phrase string) {
		t.Helper()
		request, err := http.NewRequest(http.MethodPost, address, bytes.NewReader(make([]byte, size)))
		check(t, err)
		request.Header.Set("X-Forwarded-For", "127.0.0.9")
		request.Header.Set("Referer", "https://"+secure+"/join?token=private")
		response, err := client.Do(request)
		check(t, err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		check(t, err)
		if got := string(body) + response.Header.Get("Location"); response.StatusCode != status || !strings.Contains(got, phrase) {
			t.Errorf("%s: want %d and %q, got %s:\n%s", address, status, phrase, response.Status, got)
		}
	}
	post("https://"+secure+"/reset?token=private", 1, http.StatusOK, "https "+secure+" /reset?token=private [127.0.0.1] 1")
	post("https://"+secure+"/hooks/1", 25<<20, http.StatusOK, fmt.Sprint(25<<20))
	post("https://"+secure+"/login?token=private", 2<<20, http.StatusRequestEntityTooLarge, "Too Large")
	post("http://"+plain+"/reset?token=private", 1, http.StatusPermanentRedirect, "https://tertium.example.com/reset?token=private")
	app.Close()
	post("https://"+secure+"/reset?token=private", 1, http.StatusBadGateway, "Bad Gateway")

	stop()
	logs := read(t, filepath.Join(dir, "tertium.access.log")) + read(t, filepath.Join(dir, "tertium.error.log"))
	if strings.Contains(logs, "private") || !strings.Contains(logs, "POST /reset 502") {
		t.Errorf("the logs:\n%s", logs)
	}
}
