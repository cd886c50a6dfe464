package postgres

import (
	"net"
	"syscall"
)

// acknowledge sends the acknowledgement that the kernel holds back. A server that
// writes an answer in pieces under Nagle's algorithm waits 40 ms for it otherwise.
func acknowledge(socket net.Conn) {
	tcp, ok := socket.(*net.TCPConn)
	if !ok {
		return
	}
	if raw, err := tcp.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			_ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1)
		})
	}
}
