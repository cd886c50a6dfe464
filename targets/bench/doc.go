// Package bench measures the program against its goals, on real servers. It has only
// benchmarks, which make bench runs; docs/benchmarks.md gives the method.
package bench
