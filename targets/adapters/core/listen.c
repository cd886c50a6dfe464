/* The program: its options, and a process for each TCP connection. */
#define _GNU_SOURCE
#include "bridge.h"

#include <arpa/inet.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static bool exit_on_crash;

static void die(const char *what) {
	perror(what);
	exit(2);
}

static void reap(int signal) {
	static const char notice[] = "bridge: the process of a connection crashed\n";
	(void)signal;
	for (int status; waitpid(-1, &status, WNOHANG) > 0;) {
		if (status == 0) continue;
		ssize_t ignored = write(STDERR_FILENO, notice, sizeof notice - 1);
		(void)ignored;
		if (exit_on_crash) _exit(WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status));
	}
}

/* The first process of a container ignores a signal for which it has no handler. */
static void stop(int signal) { _exit(128 + signal); }

static int open_listener(const char *text) {
	struct sockaddr_in address = {.sin_family = AF_INET};
	socklen_t size = sizeof address;
	char host[INET_ADDRSTRLEN], rest;
	unsigned port;
	if (sscanf(text, "%15[0-9.]:%5u%c", host, &port, &rest) != 2 || port > 65535 || inet_pton(AF_INET, host, &address.sin_addr) != 1) {
		fprintf(stderr, "bridge: --listen takes an IPv4 address and a port, such as 127.0.0.1:7878\n");
		exit(2);
	}
	address.sin_port = htons((uint16_t)port);
	int listener = socket(AF_INET, SOCK_STREAM, 0), on = 1;
	if (listener < 0 || setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
	    bind(listener, (struct sockaddr *)&address, size) != 0 || listen(listener, SOMAXCONN) != 0 ||
	    getsockname(listener, (struct sockaddr *)&address, &size) != 0)
		die("bridge: listen");
	fprintf(stderr, "bridge: listening on %s:%u\n", host, ntohs(address.sin_port));
	return listener;
}

static void accept_all(int listener, const char *argument) {
	signal(SIGCHLD, reap);
	signal(SIGTERM, stop);
	signal(SIGINT, stop);
	for (;;) {
		int peer = accept(listener, NULL, NULL), on = 1;
		if (peer < 0) continue;
		pid_t child = fork();
		if (child == 0) {
			signal(SIGCHLD, SIG_DFL);
			close(listener);
			setsockopt(peer, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
			serve(peer, dup(peer), argument);
			exit(0);
		}
		if (child < 0) perror("bridge: fork");
		close(peer);
	}
}

int main(int argc, char **argv) {
	const char *address = NULL, *argument = NULL;
	bool understood = true;
	for (int i = 1; i < argc; i++) {
		if (strcmp(argv[i], "--listen") == 0 && i + 1 < argc) address = argv[++i];
		else if (strcmp(argv[i], "--exit-on-crash") == 0) exit_on_crash = true;
		else if (argv[i][0] != '-' && !argument) argument = argv[i];
		else understood = false;
	}
	if (!understood || !argument != !engine.argument) {
		fprintf(stderr, "usage: %s [--listen ADDRESS:PORT [--exit-on-crash]] %s\n", argv[0], engine.argument ? engine.argument : "");
		return 2;
	}
	signal(SIGPIPE, SIG_IGN);
	if (address) accept_all(open_listener(address), argument);

	/* What the engine prints must not get among the replies. */
	int output = dup(STDOUT_FILENO);
	if (output < 0 || dup2(STDERR_FILENO, STDOUT_FILENO) < 0) die("bridge: redirect standard output");
	serve(STDIN_FILENO, output, argument);
	return 0;
}
