/* One connection: requests in, replies out. */
#define _GNU_SOURCE
#include "bridge.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifndef POLLRDHUP
#define POLLRDHUP 0
#endif

enum { MAX_LINE = 16 << 20, MAX_MESSAGE = 4096, MAX_FIELDS = 5, CANCEL_SECONDS = 2 };

static FILE *out;
static char line[MAX_LINE];
static size_t used;
/* The line has outgrown its limit; the request has had its last line. */
static bool overflow, answered;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static bool running, hung_up;

static void put(char c) {
	if (used < MAX_LINE - 1) line[used++] = c;
	else overflow = true;
}

static void begin(const char *word) {
	used = 0;
	overflow = false;
	while (*word) put(*word++);
}

void reply_columns(void) { begin("columns"); }

void reply_row(void) { begin("row"); }

void reply_more(const void *bytes, size_t length) {
	for (const char *c = bytes; length > 0 && !overflow; c++, length--) {
		char escape = *c == '\\' ? '\\' : *c == '\t' ? 't' : *c == '\n' ? 'n' : *c == '\r' ? 'r' : 0;
		if (escape) put('\\');
		put(escape ? escape : *c);
	}
}

void reply_field(const void *bytes, size_t length) {
	put('\t');
	if (bytes) {
		reply_more(bytes, length);
	} else {
		put('\\');
		put('N');
	}
}

void reply_text(const char *text) { reply_field(text, text ? strlen(text) : 0); }

bool reply_end(void) {
	if (overflow) reply_error("54000", "the row is too long for the bridge");
	if (answered) return false;
	line[used++] = '\n';
	fwrite(line, 1, used, out);
	return true;
}

static void finish(const char *word, const char *first, const char *second) {
	begin(word);
	if (first) reply_field(first, strnlen(first, MAX_MESSAGE));
	if (second) reply_field(second, strnlen(second, MAX_MESSAGE));
	reply_end();
	answered = true;
}

void reply_error(const char *sqlstate, const char *message) { finish("error", sqlstate, message); }

void reply_denied(const char *message) { finish("denied", message, NULL); }

void reply_lost(const char *message) { finish("lost", message, NULL); }

/* Splits and unescapes a request in place. Returns the number of fields, or 0 for
 * a request that holds a NUL, which no C string can carry. */
static int split(char *text, size_t length, char *fields[MAX_FIELDS]) {
	if (memchr(text, 0, length)) return 0;
	int count = 1;
	char *to = fields[0] = text;
	for (char *from = text; *from != '\n'; from++) {
		if (*from == '\t' && count < MAX_FIELDS) {
			*to++ = 0;
			fields[count++] = to;
		} else if (*from == '\\' && from[1] != '\n') {
			from++;
			*to++ = *from == 't' ? '\t' : *from == 'n' ? '\n' : *from == 'r' ? '\r' : *from;
		} else {
			*to++ = *from;
		}
	}
	*to = 0;
	return count;
}

static void give_up(int signal) {
	(void)signal;
	_exit(0);
}

/* Tertium abandons a statement by hanging up. */
static void *watch(void *unused) {
	struct pollfd peer = {.fd = fileno(out), .events = POLLRDHUP};
	while (poll(&peer, 1, -1) < 0) continue;
	pthread_mutex_lock(&lock);
	hung_up = true;
	if (running) {
		signal(SIGALRM, give_up);
		alarm(CANCEL_SECONDS);
		engine_cancel();
		_exit(0);
	}
	pthread_mutex_unlock(&lock);
	return unused;
}

/* Returns whether anyone still waits for an answer. */
static bool set_running(bool value) {
	pthread_mutex_lock(&lock);
	bool wanted = !hung_up;
	running = value && wanted;
	pthread_mutex_unlock(&lock);
	return wanted;
}

void serve(int input, int output, const char *argument) {
	static char in_buffer[1 << 16], out_buffer[1 << 16];
	FILE *in = fdopen(input, "r");
	pthread_t watcher;
	if (!in || !(out = fdopen(output, "w")) || pthread_create(&watcher, NULL, watch, NULL) != 0) {
		perror("bridge: set up the connection");
		return;
	}
	setvbuf(in, in_buffer, _IOFBF, sizeof in_buffer);
	setvbuf(out, out_buffer, _IOFBF, sizeof out_buffer);

	struct login login = {0};
	bool open = false;
	char *request = NULL, *greeting = NULL, *fields[MAX_FIELDS];
	size_t capacity = 0;
	for (ssize_t length; (length = getline(&request, &capacity, in)) > 0 && request[length - 1] == '\n';) {
		int count = split(request, (size_t)length, fields);
		answered = false;
		if (count == 0) {
			reply_error("22021", "the request holds a NUL character");
		} else if (!open && count == 5 && strcmp(fields[0], "hello") == 0) {
			/* The login points into this request, so the next gets another buffer. */
			login = (struct login){fields[2], fields[3], fields[4]};
			greeting = request, request = NULL, capacity = 0;
			open = engine_open(argument, &login);
			if (open) finish("ready", "1", engine.is_private ? "private" : "shared");
		} else if (open && count == 2 && strcmp(fields[0], "run") == 0) {
			if (!set_running(true)) break;
			engine_run(fields[1]);
			set_running(false);
		} else if (open && count == 1 && strcmp(fields[0], "reset") == 0) {
			engine_close();
			open = engine_open(argument, &login);
		} else {
			reply_error("08P01", "the adapter does not know this request");
		}
		finish("ok", NULL, NULL);
		/* Flushing after each answer tells which statement a crash belongs to. */
		if (fflush(out) != 0 || !open) break;
	}
	if (open) engine_close();
	free(request);
	free(greeting);
}
