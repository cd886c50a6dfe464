// Package fuzz is Tertium's engine. It learns a DBMS's dialect from the errors
// that it gets, generates databases and queries, checks the results against
// each other, and turns each disagreement into one small, confirmed bug.
//
// It follows "Scaling Automated Database System Testing" (Zhong and Rigger,
// ASPLOS 2026). It sees the DBMS only through package dbms, and never its name.
package fuzz
