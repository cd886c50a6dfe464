/* The core of an adapter in C. It speaks the protocol of docs/bridge.md, with
 * one process for each connection, so an engine may keep its state in globals.
 * An adapter defines the engine_ functions and links bridge.c and listen.c. */
#ifndef TERTIUM_BRIDGE_H
#define TERTIUM_BRIDGE_H

#include <stdbool.h>
#include <stddef.h>

/* Any part of a login may be empty. */
struct login {
	const char *user, *password, *database;
};

struct engine {
	/* The name of the program's one argument, or NULL if it takes none. */
	const char *argument;
	/* Whether each engine_open gives an empty database that no other sees. */
	bool is_private;
};

extern const struct engine engine;

/* Connects, or calls reply_error, reply_denied or reply_lost and returns false. */
bool engine_open(const char *argument, const struct login *login);
/* Runs one statement. It has succeeded unless reply_error or reply_lost is called. */
void engine_run(const char *sql);
/* Called on another thread during engine_run, just before the process exits. */
void engine_cancel(void);
void engine_close(void);

/* A line of types or cells: reply_columns or reply_row, the fields, reply_end. */
void reply_columns(void);
void reply_row(void);
/* Adds a field. NULL is SQL's NULL. */
void reply_field(const void *bytes, size_t length);
void reply_text(const char *text);
/* Adds to the last field. */
void reply_more(const void *bytes, size_t length);
/* Returns false if the line was too long, or followed an error: stop fetching then. */
bool reply_end(void);

/* Each of these drops an unfinished line. Only the first of a request counts. */
void reply_error(const char *sqlstate, const char *message);
void reply_denied(const char *message);
void reply_lost(const char *message);

/* Serves one connection. For listen.c. */
void serve(int input, int output, const char *argument);

#endif
