//go:build !linux

package postgres

import "net"

// acknowledge does nothing: only Linux lets a program hasten an acknowledgement.
func acknowledge(net.Conn) {}
