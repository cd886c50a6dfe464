/* Steps statements in C and hands rows over in batches: a cgo call for each cell
** would cost more than most queries do. */
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include "batch.h"

enum { BATCH_BYTES = 64 << 10, MAX_LENGTH = 1 << 20, PROGRESS_STEPS = 2000 };

extern _Thread_local unsigned long long planted_faults;

static int64_t now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec * INT64_C(1000000000) + t.tv_nsec;
}

static int must_stop(void *session) {
  Session *s = session;
  return __atomic_load_n(&s->cancelled, __ATOMIC_RELAXED) || (s->deadline && now() >= s->deadline);
}

void session_cancel(Session *s, int cancelled) {
  __atomic_store_n(&s->cancelled, cancelled, __ATOMIC_RELAXED);
}

static int finish_statement(Session *s) {
  int code = sqlite3_finalize(s->statement);
  s->statement = NULL;
  return code;
}

int session_reset(Session *s) {
  finish_statement(s);
  sqlite3_close_v2(s->db);
  int code = sqlite3_open_v2(":memory:", &s->db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
  if (code != SQLITE_OK) return code;
  sqlite3_db_config(s->db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
  sqlite3_limit(s->db, SQLITE_LIMIT_LENGTH, MAX_LENGTH);
  sqlite3_progress_handler(s->db, PROGRESS_STEPS, must_stop, s);
  return SQLITE_OK;
}

void session_free(Session *s) {
  finish_statement(s);
  sqlite3_close_v2(s->db);
  free(s->text);
  free(s->batch);
  free(s);
}

/* Like Go's runtime, this gives up when memory runs out. */
static void *resize(void *block, size_t size) {
  block = realloc(block, size);
  if (!block) abort();
  return block;
}

static void put(Session *s, const void *bytes, size_t n) {
  if (s->used + n > s->capacity) {
    s->capacity = 2 * (s->used + n);
    s->batch = resize(s->batch, s->capacity);
  }
  if (n) memcpy(s->batch + s->used, bytes, n);
  s->used += n;
}

static void put_word(Session *s, int32_t word) { put(s, &word, sizeof word); }

static void put_row(Session *s) {
  for (int i = 0, width = sqlite3_column_count(s->statement); i < width; i++) {
    if (sqlite3_column_type(s->statement, i) == SQLITE_NULL) {
      put_word(s, MARK_NULL);
      continue;
    }
    const unsigned char *text = sqlite3_column_text(s->statement, i);
    int length = text ? sqlite3_column_bytes(s->statement, i) : 0;
    put_word(s, length);
    put(s, text, length);
  }
}

int session_next(Session *s) {
  /* A goroutine may be on another thread at each call. */
  planted_faults = s->faults;
  s->used = 0;
  while (s->used < BATCH_BYTES) {
    int first = !s->statement;
    if (first) {
      if (!*s->rest) return SQLITE_OK;
      int code = sqlite3_prepare_v2(s->db, s->rest, -1, &s->statement, &s->rest);
      if (code != SQLITE_OK) return code;
      if (!s->statement) continue;
    }
    int code = sqlite3_step(s->statement);
    if (first && (code == SQLITE_ROW || code == SQLITE_DONE) && sqlite3_column_count(s->statement)) {
      put_word(s, MARK_COLUMNS);
      put_word(s, sqlite3_column_count(s->statement));
    }
    if (code == SQLITE_ROW) {
      put_row(s);
    } else if ((code = finish_statement(s)) != SQLITE_OK) {
      return code;
    }
  }
  return SQLITE_ROW;
}

int session_start(Session *s, const char *text, size_t length, int64_t timeout_ns) {
  s->rest = s->text = resize(s->text, length + 1);
  if (length) memcpy(s->text, text, length);
  s->text[length] = 0;
  s->deadline = timeout_ns > 0 ? now() + timeout_ns : 0;
  return session_next(s);
}
