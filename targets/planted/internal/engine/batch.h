#include <stdint.h>
#include "sqlite3.h"

extern const unsigned long long planted_digest;

/* A batch is a series of 32-bit words. One that is not a mark is the length of
** a cell, and that many bytes follow it. */
enum { MARK_NULL = -1, MARK_COLUMNS = -2 /* the number of columns follows */ };

typedef struct {
  sqlite3 *db;
  unsigned long long faults;
  int cancelled;
  int64_t deadline;
  char *text;
  const char *rest;
  sqlite3_stmt *statement;
  char *batch;
  size_t used, capacity;
} Session;

/* Replaces the database with an empty one. */
int session_reset(Session *s);
/* Starts an SQL text. Like session_next, it fills the batch and returns SQLITE_ROW
** if more is to come, SQLITE_OK at the end, or the error. */
int session_start(Session *s, const char *text, size_t length, int64_t timeout_ns);
int session_next(Session *s);
/* May be called from any thread. */
void session_cancel(Session *s, int cancelled);
void session_free(Session *s);
