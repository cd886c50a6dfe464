/* The adapter for DuckDB's C API. Each connection has a database in memory. */
#include "../core/bridge.h"

#include <duckdb.h>
#include <stdio.h>
#include <string.h>

const struct engine engine = {.is_private = true};

static duckdb_database db;
static duckdb_connection connection;
/* An internal error can leave the database refusing every later statement. */
static bool damaged;

bool engine_open(const char *argument, const struct login *login) {
	static const char *const options[][2] = {
	    {"threads", "1"},
	    {"memory_limit", "512MB"},
	    {"temp_directory", ""},
	    {"autoinstall_known_extensions", "false"},
	    {"autoload_known_extensions", "false"},
	    {"enable_external_access", "false"},
	};
	(void)argument, (void)login;
	duckdb_config config;
	char *message = NULL;
	bool ok = duckdb_create_config(&config) == DuckDBSuccess;
	for (size_t i = 0; ok && i < sizeof options / sizeof *options; i++)
		ok = duckdb_set_config(config, options[i][0], options[i][1]) == DuckDBSuccess;
	ok = ok && duckdb_open_ext(NULL, &db, config, &message) == DuckDBSuccess && duckdb_connect(db, &connection) == DuckDBSuccess;
	if (!ok) reply_error("", message ? message : "DuckDB refused an option of the adapter, or a connection");
	duckdb_free(message);
	duckdb_destroy_config(&config);
	damaged = false;
	return ok;
}

static duckdb_value decimal_at(duckdb_logical_type type, void *data, idx_t row) {
	duckdb_decimal decimal = {.width = duckdb_decimal_width(type), .scale = duckdb_decimal_scale(type)};
	duckdb_type stored = duckdb_decimal_internal_type(type);
	if (stored == DUCKDB_TYPE_HUGEINT) {
		decimal.value = ((duckdb_hugeint *)data)[row];
	} else {
		int64_t n = stored == DUCKDB_TYPE_SMALLINT ? ((int16_t *)data)[row] : stored == DUCKDB_TYPE_INTEGER ? ((int32_t *)data)[row] : ((int64_t *)data)[row];
		decimal.value = (duckdb_hugeint){.lower = (uint64_t)n, .upper = n < 0 ? -1 : 0};
	}
	return duckdb_create_decimal(decimal);
}

/* Returns a cell as a value that DuckDB can spell, or NULL for a type not listed. */
static duckdb_value value_at(duckdb_logical_type type, void *data, idx_t row) {
#define PLAIN(id, name, c_type) \
	case DUCKDB_TYPE_##id: return duckdb_create_##name(((c_type *)data)[row])
	switch (duckdb_get_type_id(type)) {
		PLAIN(BOOLEAN, bool, bool);
		PLAIN(TINYINT, int8, int8_t);
		PLAIN(SMALLINT, int16, int16_t);
		PLAIN(INTEGER, int32, int32_t);
		PLAIN(BIGINT, int64, int64_t);
		PLAIN(HUGEINT, hugeint, duckdb_hugeint);
		PLAIN(UTINYINT, uint8, uint8_t);
		PLAIN(USMALLINT, uint16, uint16_t);
		PLAIN(UINTEGER, uint32, uint32_t);
		PLAIN(UBIGINT, uint64, uint64_t);
		PLAIN(UHUGEINT, uhugeint, duckdb_uhugeint);
		PLAIN(FLOAT, float, float);
		PLAIN(DOUBLE, double, double);
		PLAIN(DATE, date, duckdb_date);
		PLAIN(TIME, time, duckdb_time);
		PLAIN(TIME_TZ, time_tz_value, duckdb_time_tz);
		PLAIN(TIMESTAMP, timestamp, duckdb_timestamp);
		PLAIN(TIMESTAMP_TZ, timestamp_tz, duckdb_timestamp);
		PLAIN(TIMESTAMP_S, timestamp_s, duckdb_timestamp_s);
		PLAIN(TIMESTAMP_MS, timestamp_ms, duckdb_timestamp_ms);
		PLAIN(TIMESTAMP_NS, timestamp_ns, duckdb_timestamp_ns);
		PLAIN(INTERVAL, interval, duckdb_interval);
		/* Any spelling serves that tells two values apart. */
		PLAIN(UUID, hugeint, duckdb_hugeint);
	case DUCKDB_TYPE_DECIMAL: return decimal_at(type, data, row);
	default: return NULL;
	}
#undef PLAIN
}

static void send_cell(duckdb_vector vector, idx_t row) {
	if (!duckdb_validity_row_is_valid(duckdb_vector_get_validity(vector), row)) {
		reply_text(NULL);
		return;
	}
	duckdb_logical_type type = duckdb_vector_get_column_type(vector);
	duckdb_type id = duckdb_get_type_id(type);
	void *data = duckdb_vector_get_data(vector);
	duckdb_value value;
	if (id == DUCKDB_TYPE_VARCHAR || id == DUCKDB_TYPE_BLOB || id == DUCKDB_TYPE_BIT) {
		duckdb_string_t *string = (duckdb_string_t *)data + row;
		reply_field(duckdb_string_t_data(string), duckdb_string_t_length(*string));
	} else if ((value = value_at(type, data, row))) {
		char *text = duckdb_get_varchar(value);
		reply_text(text ? text : "");
		duckdb_free(text);
		duckdb_destroy_value(&value);
	} else {
		reply_error("0A000", "the adapter can't spell a value of this type: cast it to VARCHAR");
	}
	duckdb_destroy_logical_type(&type);
}

static void send_result(duckdb_result *result) {
	idx_t width = duckdb_column_count(result);
	reply_columns();
	for (idx_t i = 0; i < width; i++) {
		char number[12];
		snprintf(number, sizeof number, "%d", (int)duckdb_column_type(result, i));
		reply_text(number);
	}
	bool wanted = reply_end();
	for (duckdb_data_chunk chunk; wanted && (chunk = duckdb_fetch_chunk(*result)); duckdb_destroy_data_chunk(&chunk)) {
		for (idx_t row = 0; wanted && row < duckdb_data_chunk_get_size(chunk); row++) {
			reply_row();
			for (idx_t i = 0; i < width; i++) send_cell(duckdb_data_chunk_get_vector(chunk, i), row);
			wanted = reply_end();
		}
	}
}

static void refuse(duckdb_result *result) {
	duckdb_error_type type = duckdb_result_error_type(result);
	const char *full = duckdb_result_error(result);
	if (!full) full = "DuckDB failed and gave no reason";
	if (damaged && strstr(full, "database has been invalidated")) {
		/* This message quotes the first, and would be taken for a second bug. */
		reply_error("55000", "an earlier statement left the database unusable");
		return;
	}
	bool internal = type == DUCKDB_ERROR_INTERNAL || type == DUCKDB_ERROR_FATAL;
	damaged |= internal;
	/* Further lines echo the statement or give a stack trace. */
	char message[1024];
	snprintf(message, sizeof message, "%.*s", (int)strcspn(full, "\n"), full);
	reply_error(internal ? "XX000" : "", message);
}

void engine_run(const char *sql) {
	duckdb_result result;
	if (duckdb_query(connection, sql, &result) != DuckDBSuccess) refuse(&result);
	else if (duckdb_result_return_type(result) == DUCKDB_RESULT_TYPE_QUERY_RESULT && duckdb_column_count(&result) > 0) send_result(&result);
	duckdb_destroy_result(&result);
}

/* The database ends with the process. */
void engine_cancel(void) {}

void engine_close(void) {
	duckdb_disconnect(&connection);
	duckdb_close(&db);
}
