package dbtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/pgconn"
)

var errNotInstalled = errors.New("not installed")

// product says how to run one DBMS in a Server's folder.
type product struct {
	name string
	// dsn is a format that takes the password and the address.
	dsn string
	// quit is the quickest signal that leaves nothing behind.
	quit    syscall.Signal
	install func(s *Server) error
	command func(s *Server) (*exec.Cmd, error)
	ping    func(ctx context.Context, s *Server) error
}

var postgres = product{
	name: "PostgreSQL (Debian's postgresql)",
	dsn:  "postgres://postgres:%s@%s/postgres",
	quit: syscall.SIGQUIT,
	install: func(s *Server) error {
		if err := s.writeFile("password", Password); err != nil {
			return err
		}
		return s.run("initdb", "--pgdata=data", "--username=postgres", "--pwfile=password",
			"--auth=scram-sha-256", "--encoding=UTF8", "--locale=C", "--no-sync")
	},
	command: func(s *Server) (*exec.Cmd, error) {
		return s.command("postgres", "-D", "data", "-h", "127.0.0.1", "-p", strconv.Itoa(s.port),
			"--unix_socket_directories=", "--fsync=off", "--full_page_writes=off", "--synchronous_commit=off",
			"--shared_buffers=64MB", "--dynamic_shared_memory_type=mmap", "--log_min_messages=log")
	},
	ping: func(ctx context.Context, s *Server) error {
		conn, err := pgconn.Connect(ctx, s.DSN())
		if err != nil {
			return err
		}
		return conn.Close(ctx)
	},
}

var mariaDB = product{
	name: "MariaDB (Debian's mariadb-server)",
	dsn:  "mysql://root:%s@%s/",
	quit: syscall.SIGKILL,
	install: func(s *Server) error {
		if err := s.writeFile("init.sql", fmt.Sprintf("ALTER USER root@'127.0.0.1' IDENTIFIED BY '%s';\n", Password)); err != nil {
			return err
		}
		return s.run("mariadb-install-db", append(mariaDBOptions(s), "--auth-root-authentication-method=normal", "--skip-test-db")...)
	},
	command: func(s *Server) (*exec.Cmd, error) {
		return s.command("mariadbd", append(mariaDBOptions(s), "--bind-address=127.0.0.1", "--port="+strconv.Itoa(s.port),
			"--socket=socket", "--init-file="+filepath.Join(s.dir, "init.sql"), "--character-set-server=utf8mb4")...)
	},
	ping: func(ctx context.Context, s *Server) error {
		config := mysql.NewConfig()
		config.User, config.Passwd, config.Addr, config.Logger = "root", Password, s.address(), &mysql.NopLogger{}
		connector, err := mysql.NewConnector(config)
		if err != nil {
			return err
		}
		conn, err := connector.Connect(ctx)
		if err != nil {
			return err
		}
		return conn.Close()
	},
}

func mariaDBOptions(s *Server) []string {
	return []string{
		"--no-defaults", "--datadir=" + filepath.Join(s.dir, "data"), "--tmpdir=" + s.dir, "--skip-name-resolve",
		"--debug-no-sync", "--innodb-flush-method=nosync", "--innodb-flush-log-at-trx-commit=0",
		"--innodb-file-per-table=0",
		"--innodb-doublewrite=0", "--innodb-use-native-aio=0", "--innodb-buffer-pool-size=32M", "--innodb-log-file-size=16M",
	}
}

// find also looks where Debian keeps servers, which is off a user's PATH.
func find(program string) (string, error) {
	for _, pattern := range []string{"/usr/lib/postgresql/*/bin", "/usr/sbin"} {
		if found, _ := filepath.Glob(filepath.Join(pattern, program)); len(found) > 0 {
			return found[len(found)-1], nil
		}
	}
	path, err := exec.LookPath(program)
	if err != nil {
		return "", fmt.Errorf("%s is %w", program, errNotInstalled)
	}
	return path, nil
}

func (s *Server) writeFile(name, text string) error {
	path := filepath.Join(s.dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		return err
	}
	return s.own(path)
}
