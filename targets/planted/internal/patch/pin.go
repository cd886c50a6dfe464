//go:build pin

package main

// No Go code uses the module, so go mod tidy would drop it without this import.
import _ "github.com/mattn/go-sqlite3"
