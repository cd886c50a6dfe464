/* The adapter for SQLite's C library. Each connection has a database in memory. */
#include "../core/bridge.h"

#include <sqlite3.h>

enum { MAX_VALUE = 1 << 20, MAX_MEMORY = 256 << 20 };

const struct engine engine = {.is_private = true};

static sqlite3 *db;

static void refuse(int code) {
	bool corrupt = code == SQLITE_CORRUPT || code == SQLITE_NOTADB;
	reply_error(corrupt ? "XX001" : code == SQLITE_INTERNAL ? "XX000" : "", sqlite3_errmsg(db));
}

/* VACUUM attaches a database with no name. Any other would be a file. */
static int forbid_files(void *unused, int action, const char *name, const char *b, const char *c, const char *d) {
	(void)unused, (void)b, (void)c, (void)d;
	return action == SQLITE_ATTACH && (!name || *name) ? SQLITE_DENY : SQLITE_OK;
}

bool engine_open(const char *argument, const struct login *login) {
	(void)argument, (void)login;
	int code = sqlite3_open_v2(":memory:", &db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
	if (code == SQLITE_OK) code = sqlite3_exec(db, "PRAGMA temp_store = MEMORY", NULL, NULL, NULL);
	if (code != SQLITE_OK) {
		refuse(code);
		sqlite3_close(db);
		return false;
	}
#if SQLITE_VERSION_NUMBER >= 3031000
	sqlite3_hard_heap_limit64(MAX_MEMORY);
	sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 1, (int *)NULL);
#endif
	sqlite3_limit(db, SQLITE_LIMIT_LENGTH, MAX_VALUE);
	sqlite3_set_authorizer(db, forbid_files, NULL);
	return true;
}

static bool send_row(sqlite3_stmt *statement, int width) {
	reply_row();
	for (int i = 0; i < width; i++) {
		bool null = sqlite3_column_type(statement, i) == SQLITE_NULL;
		const unsigned char *text = null ? NULL : sqlite3_column_text(statement, i);
		if (!null && !text) {
			reply_error("", "out of memory");
			return false;
		}
		reply_field(text, (size_t)sqlite3_column_bytes(statement, i));
	}
	return reply_end();
}

/* Finalizing the statement tells how this went. Only one result can be sent. */
static void step(sqlite3_stmt *statement, bool *described) {
	int code = sqlite3_step(statement), width = sqlite3_column_count(statement);
	if (width == 0 || (code != SQLITE_ROW && code != SQLITE_DONE)) return;
	if (*described) {
		reply_error("0A000", "the text holds more than one query");
		return;
	}
	*described = true;
	/* Values have types here, and columns don't. */
	reply_columns();
	for (int i = 0; i < width; i++) reply_text("");
	reply_end();
	while (code == SQLITE_ROW && send_row(statement, width)) code = sqlite3_step(statement);
}

void engine_run(const char *sql) {
	int code = SQLITE_OK;
	for (bool described = false; code == SQLITE_OK && *sql;) {
		sqlite3_stmt *statement;
		code = sqlite3_prepare_v2(db, sql, -1, &statement, &sql);
		if (statement) {
			step(statement, &described);
			code = sqlite3_finalize(statement);
		}
	}
	if (code != SQLITE_OK) refuse(code);
}

/* The database ends with the process. */
void engine_cancel(void) {}

void engine_close(void) { sqlite3_close(db); }
