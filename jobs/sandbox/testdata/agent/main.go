// Command agent is the smallest program that can serve as an Engine's Executable.
package main

import "github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"

func main() { sandboxtest.ServeAgent() }
