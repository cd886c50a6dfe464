// Command replay runs the statements on its standard input, each ended by a zero
// byte, on a new SQLite database in memory. It steps each to its end and ignores
// errors. The coverage command builds it with gcov's flags.
package main

// #include <stdlib.h>
import "C"

import (
	"bufio"
	"database/sql/driver"
	"errors"
	"io"
	"log"
	"os"

	"github.com/mattn/go-sqlite3"
)

func main() {
	conn, err := new(sqlite3.SQLiteDriver).Open(":memory:")
	if err != nil {
		log.Fatal(err)
	}
	for input := bufio.NewReader(os.Stdin); ; {
		statement, err := input.ReadString(0)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			log.Fatal(err)
		}
		step(conn.(*sqlite3.SQLiteConn), statement[:len(statement)-1])
	}
	_ = conn.Close()
	// Go's own exit skips the C destructor that writes gcov's counts.
	C.exit(0)
}

// step uses Query for every statement, since Exec stops at the first row.
func step(conn *sqlite3.SQLiteConn, statement string) {
	rows, err := conn.Query(statement, nil)
	if err != nil {
		return
	}
	defer rows.Close()
	for row := make([]driver.Value, len(rows.Columns())); err == nil; {
		err = rows.Next(row)
	}
}
