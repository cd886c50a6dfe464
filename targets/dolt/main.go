// Command dolt serves Dolt's SQL engine, go-mysql-server, over MySQL's protocol
// with its tables in memory. It is the DBMS of the image tertium-test/dolt.
package main

import (
	"flag"
	"fmt"
	"os"

	sqle "github.com/dolthub/go-mysql-server"
	"github.com/dolthub/go-mysql-server/memory"
	"github.com/dolthub/go-mysql-server/server"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/sirupsen/logrus"
)

func main() {
	address := flag.String("listen", "localhost:3306", "the `HOST:PORT` on which any user may log in, with no password")
	flag.Parse()
	if err := serve(*address); err != nil {
		fmt.Fprintln(os.Stderr, "dolt:", err)
		os.Exit(1)
	}
}

func serve(address string) error {
	// The engine logs each refused query as a warning, and each panic as an error.
	logrus.SetLevel(logrus.ErrorLevel)
	databases := memory.NewDBProvider()
	config := server.Config{Protocol: "tcp", Address: address}
	listener, err := server.NewServer(config, sqle.NewDefault(databases), sql.NewContext, memory.NewSessionBuilder(databases), nil)
	if err != nil {
		return fmt.Errorf("listen on %s: %w", address, err)
	}
	return listener.Start()
}
