/* The adapter for ODBC. It makes only ANSI calls and fetches every column as
 * text, which is what the most drivers get right. */
#define _GNU_SOURCE
#include "../core/bridge.h"

#include <sql.h>
#include <sqlext.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { MAX_CONNECTION_STRING = 16384 };

const struct engine engine = {.argument = "CONNECTION-STRING"};

static SQLHENV environment;
static SQLHDBC connection;
static SQLHSTMT statement;

struct diagnostic {
	char state[6], message[2048];
};

static struct diagnostic diagnose(SQLSMALLINT kind, SQLHANDLE handle) {
	struct diagnostic d = {"HY000", "the ODBC driver failed and gave no reason"};
	SQLINTEGER native;
	SQLSMALLINT length;
	SQLGetDiagRec(kind, handle, 1, (SQLCHAR *)d.state, &native, (SQLCHAR *)d.message, sizeof d.message, &length);
	/* Each layer puts its name in brackets before the message. */
	for (char *end; d.message[0] == '[' && (end = strchr(d.message, ']'));) memmove(d.message, end + 1, strlen(end));
	return d;
}

/* Reports a failed call, and returns whether the call succeeded. */
static bool check(SQLRETURN code, SQLSMALLINT kind, SQLHANDLE handle) {
	if (SQL_SUCCEEDED(code) || code == SQL_NO_DATA) return true;
	struct diagnostic d = diagnose(kind, handle);
	if (strlen(d.state) == 5 && strstr("08S01 08003 08006 08007", d.state)) reply_lost(d.message);
	else reply_error(d.state, d.message);
	return false;
}

static bool fetched(SQLRETURN code) { return check(code, SQL_HANDLE_STMT, statement); }

/* Some drivers take braces for part of the value, so only a value that needs them gets them. */
static void add_attribute(FILE *text, const char *key, const char *value) {
	if (!*value) return;
	bool braces = strpbrk(value, ";{}= ");
	fprintf(text, ";%s=%s", key, braces ? "{" : "");
	for (; *value; value++) {
		if (*value == '}') fputc('}', text);
		fputc(*value, text);
	}
	if (braces) fputc('}', text);
}

bool engine_open(const char *argument, const struct login *login) {
	char full[MAX_CONNECTION_STRING] = "";
	FILE *text = fmemopen(full, sizeof full - 1, "w");
	if (!environment && SQL_SUCCEEDED(SQLAllocHandle(SQL_HANDLE_ENV, SQL_NULL_HANDLE, &environment)))
		SQLSetEnvAttr(environment, SQL_ATTR_ODBC_VERSION, (SQLPOINTER)SQL_OV_ODBC3, 0);
	if (!text || !SQL_SUCCEEDED(SQLAllocHandle(SQL_HANDLE_DBC, environment, &connection))) {
		reply_error("HY001", "the ODBC driver manager did not start");
		return false;
	}
	fputs(argument, text);
	add_attribute(text, "UID", login->user);
	add_attribute(text, "PWD", login->password);
	add_attribute(text, "DATABASE", login->database);
	fclose(text);
	if (SQL_SUCCEEDED(SQLDriverConnect(connection, NULL, (SQLCHAR *)full, SQL_NTS, NULL, 0, NULL, SQL_DRIVER_NOPROMPT)))
		return check(SQLAllocHandle(SQL_HANDLE_STMT, connection, &statement), SQL_HANDLE_DBC, connection);

	struct diagnostic d = diagnose(SQL_HANDLE_DBC, connection);
	/* States that begin with IM or 01 are the driver manager's: no such driver, say. */
	if (strncmp(d.state, "28", 2) == 0) reply_denied(d.message);
	else if (strncmp(d.state, "IM", 2) == 0 || strncmp(d.state, "01", 2) == 0) reply_error(d.state, d.message);
	else reply_lost(d.message);
	return false;
}

static bool send_cell(SQLUSMALLINT column) {
	static char part[1 << 16];
	for (bool first = true;; first = false) {
		SQLLEN length = 0;
		SQLRETURN code = SQLGetData(statement, column, SQL_C_CHAR, part, sizeof part, &length);
		if (!fetched(code)) return false;
		if (first) reply_field(length == SQL_NULL_DATA ? NULL : "", 0);
		if (code == SQL_NO_DATA || length == SQL_NULL_DATA) return true;
		bool more = length < 0 || length >= (SQLLEN)sizeof part;
		reply_more(part, more ? strnlen(part, sizeof part - 1) : (size_t)length);
		if (!more) return true;
	}
}

static void send_result(void) {
	SQLSMALLINT width = 0;
	if (!fetched(SQLNumResultCols(statement, &width)) || width <= 0) return;
	reply_columns();
	for (SQLUSMALLINT i = 1; i <= width; i++) {
		SQLSMALLINT type = 0, name_length, digits, nullable;
		SQLULEN size;
		SQLCHAR name[256];
		char number[8];
		/* Not every driver can name the type of an expression, but each has its number. */
		if (!fetched(SQLDescribeCol(statement, i, name, sizeof name, &name_length, &type, &size, &digits, &nullable))) return;
		snprintf(number, sizeof number, "%d", type);
		reply_text(type == SQL_UNKNOWN_TYPE ? "" : number);
	}
	for (SQLRETURN code; reply_end() && (code = SQLFetch(statement)) != SQL_NO_DATA && fetched(code);) {
		reply_row();
		for (SQLUSMALLINT i = 1; i <= width; i++)
			if (!send_cell(i)) return;
	}
}

static bool is(const char *sql, const char *words) {
	size_t length = strlen(words);
	return strncasecmp(sql, words, length) == 0 && sql[length + strspn(sql + length, "; \t\r\n")] == 0;
}

static void set_autocommit(bool on) {
	SQLPOINTER value = on ? (SQLPOINTER)SQL_AUTOCOMMIT_ON : (SQLPOINTER)SQL_AUTOCOMMIT_OFF;
	check(SQLSetConnectAttr(connection, SQL_ATTR_AUTOCOMMIT, value, 0), SQL_HANDLE_DBC, connection);
}

void engine_run(const char *sql) {
	/* ODBC has calls for transactions, and many of its systems have no BEGIN. */
	if (is(sql, "BEGIN") || is(sql, "BEGIN TRANSACTION") || is(sql, "START TRANSACTION")) {
		set_autocommit(false);
	} else if (is(sql, "COMMIT") || is(sql, "ROLLBACK")) {
		check(SQLEndTran(SQL_HANDLE_DBC, connection, is(sql, "COMMIT") ? SQL_COMMIT : SQL_ROLLBACK), SQL_HANDLE_DBC, connection);
		set_autocommit(true);
	} else {
		/* Some systems take a semicolon only from their own client. */
		size_t length = strlen(sql);
		while (length > 1 && strchr("; \t\r\n", sql[length - 1])) length--;
		SQLRETURN code = SQLExecDirect(statement, (SQLCHAR *)sql, (SQLINTEGER)length);
		if (fetched(code) && code != SQL_NO_DATA) send_result();
		SQLFreeStmt(statement, SQL_CLOSE);
	}
}

void engine_cancel(void) { SQLCancel(statement); }

void engine_close(void) {
	SQLFreeHandle(SQL_HANDLE_STMT, statement);
	SQLEndTran(SQL_HANDLE_DBC, connection, SQL_ROLLBACK);
	SQLDisconnect(connection);
	SQLFreeHandle(SQL_HANDLE_DBC, connection);
}
