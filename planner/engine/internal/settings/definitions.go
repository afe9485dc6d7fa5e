package settings

import (
	"math"
	"strings"
	"time"

	"mdcc/internal/limits"
	"mdcc/txn"
)

// The PostgreSQL release whose behaviour the server follows, as clients are told.
const (
	ServerVersion       = "15.0"
	serverVersionNumber = "150000"
)

// An assigner checks a value, stores its meaning in v, and returns it as SHOW prints it.
type assigner func(v *Values, name, value string) (string, error)

type definition struct {
	name, initial string
	assign        assigner // nil if the setting cannot be changed
	description   string
}

const inert = "Has no effect here."

var commitModes = map[string]txn.Mode{"commit": txn.ModeCommit, "commit_or_accept": txn.ModeCommitOrAccept, "accept": txn.ModeAccept}

var table = []definition{
	{"mdcc.bounds", "warn", oneOf(func(v *Values, s string) { v.Bounds = s }, "warn", "strict", "off"), "What a statement with no static bound gets."},
	{"mdcc.slo", "0", duration(func(v *Values, d time.Duration) { v.SLO = d }), "Deadline for each transaction, from its start."},
	{"mdcc.commit_mode", "commit", oneOf(func(v *Values, s string) { v.CommitMode = commitModes[s] }, "commit", "commit_or_accept", "accept"), "Which stage may answer COMMIT."},
	{"mdcc.accept_regions", "1", integer(1, math.MaxInt32, func(v *Values, n int) { v.AcceptRegions = n }), "How many regions must hold a transaction for it to be accepted."},
	{"mdcc.webhook", "", stored(func(v *Values, s string) { v.Webhook = s }), "The endpoint that gets each outcome."},
	{"mdcc.tag", "", short(limits.TagBytes, func(v *Values, s string) { v.Tag = s }), "A text that is repeated in each outcome."},
	{"mdcc.idempotency_key", "", short(limits.IdempotencyKeyBytes, func(v *Values, s string) { v.IdempotencyKey = s }), "At most one transaction with this key commits."},
	{"mdcc.read_mode", "local", oneOf(func(v *Values, s string) { v.ReadLatest = s == "latest" }, "local", "latest"), "Which commits a read must see."},
	{"mdcc.read_after", "", stored(func(v *Values, s string) { v.ReadAfter = s }), "A token from mdcc_token() that reads wait for."},

	// The session keeps the values of these.
	{"mdcc.last_txn", "", nil, "The id of the session's latest transaction that wrote."},
	{"mdcc.last_stage", "", nil, "How that transaction was answered."},
	{"transaction_isolation", "", nil, "The isolation level of the present transaction."},
	{"transaction_read_only", "", nil, "Whether the present transaction is read-only."},
	{"transaction_deferrable", "", nil, inert},

	{"application_name", "", applicationName, "The client's name for itself."},
	{"role", NoRole, stored(func(v *Values, s string) { v.Role = s }), "The role in force, if not the session's user."},
	{"session_authorization", "", stored(func(v *Values, s string) { v.User = s }), "The session's user."},
	{"client_encoding", "UTF8", encoding, "The client's character set."},
	{"client_min_messages", "notice", messageLevel, "The least severe messages that are sent."},
	{"search_path", `"$user", public`, searchPath, "The schemas searched for a name that has none."},
	{"TimeZone", "UTC", timeZone, "The time zone for reading and printing timestamps."},
	{"DateStyle", "ISO, MDY", dateStyle, "The format of dates."},
	{"IntervalStyle", "postgres", intervalStyle, "The format of intervals."},
	{"extra_float_digits", "1", integer(-15, 3, func(v *Values, n int) { v.ExtraFloatDigits = n }), "Above zero, floats print exactly."},

	{"default_transaction_isolation", "read committed", isolation, "The isolation level of each new transaction."},
	{"default_transaction_read_only", "off", boolean(func(v *Values, b bool) { v.ReadOnly = b }), "Whether each new transaction is read-only."},
	{"default_transaction_deferrable", "off", boolean(func(v *Values, b bool) { v.Deferrable = b }), inert},

	{"statement_timeout", "0", duration(func(v *Values, d time.Duration) { v.StatementTimeout = d }), "The longest a statement may take."},
	{"lock_timeout", "0", duration(func(v *Values, d time.Duration) { v.LockTimeout = d }), "The longest wait for an advisory lock."},
	{"idle_in_transaction_session_timeout", "0", duration(func(v *Values, d time.Duration) { v.IdleInTransactionTimeout = d }), "The longest silence inside a transaction."},
	{"idle_session_timeout", "0", duration(func(v *Values, d time.Duration) { v.IdleTimeout = d }), "The longest silence between transactions."},

	// Only one value of each of these describes the server.
	{"array_nulls", "on", only(boolean(nil), "on"), "NULL in an array's text is a null."},
	{"backslash_quote", "safe_encoding", only(text, "safe_encoding"), `Whether \' is allowed in an E string.`},
	{"bytea_output", "hex", only(oneOf(nil, "hex", "escape"), "hex"), "The format of bytea."},
	{"default_table_access_method", "heap", only(text, "heap"), "The one kind of table."},
	{"default_tablespace", "", only(text, ""), "There are no tablespaces."},
	{"default_with_oids", "off", only(boolean(nil), "off"), "Rows have no OIDs."},
	{"quote_all_identifiers", "off", only(boolean(nil), "off"), "Names are quoted only where they must be."},
	{"session_replication_role", "origin", only(oneOf(nil, "origin", "replica", "local"), "origin"), "Foreign keys are always enforced."},
	{"standard_conforming_strings", "on", only(boolean(nil), "on"), "A backslash in a string is an ordinary character."},
	{"transform_null_equals", "off", only(boolean(nil), "off"), "x = NULL is null."},
	{"lc_messages", "C", text, inert},
	{"lc_monetary", "C", only(text, "C"), "The locale for money."},
	{"lc_numeric", "C", only(text, "C"), "The locale for numbers."},
	{"lc_time", "C", only(text, "C"), "The locale for dates."},

	// These tune or guard parts of PostgreSQL that have no counterpart. No value changes a result.
	{"check_function_bodies", "on", boolean(nil), inert},
	{"enable_bitmapscan", "on", boolean(nil), inert},
	{"enable_hashjoin", "on", boolean(nil), inert},
	{"enable_indexscan", "on", boolean(nil), inert},
	{"enable_mergejoin", "on", boolean(nil), inert},
	{"enable_nestloop", "on", boolean(nil), inert},
	{"enable_seqscan", "on", boolean(nil), inert},
	{"escape_string_warning", "on", boolean(nil), inert},
	{"geqo", "on", boolean(nil), inert},
	{"jit", "off", boolean(nil), inert},
	{"maintenance_work_mem", "64MB", memory, inert},
	{"max_parallel_workers_per_gather", "0", integer(0, 1024, nil), inert},
	{"plan_cache_mode", "auto", oneOf(nil, "auto", "force_generic_plan", "force_custom_plan"), inert},
	{"password_encryption", "scram-sha-256", only(oneOf(nil, "scram-sha-256", "md5"), "scram-sha-256"), "How passwords are stored."},
	{"row_security", "on", boolean(nil), inert},
	{"synchronize_seqscans", "on", boolean(nil), inert},
	{"synchronous_commit", "on", oneOf(nil, "on", "off", "local", "remote_write", "remote_apply"), "Has no effect here: every commit is durable."},
	{"tcp_keepalives_idle", "0", integer(0, math.MaxInt32, nil), inert},
	{"work_mem", "4MB", memory, inert},
	{"xmloption", "content", oneOf(nil, "content", "document"), inert},

	{"server_version", ServerVersion, nil, "The PostgreSQL release that the server follows."},
	{"server_version_num", serverVersionNumber, nil, "That release as a number."},
	{"server_encoding", "UTF8", nil, "The encoding of stored text."},
	{"lc_collate", "C", nil, "Text sorts by bytes."},
	{"lc_ctype", "C.UTF-8", nil, "The locale for upper and lower case."},
	{"integer_datetimes", "on", nil, "Times are counted in microseconds."},
	{"in_hot_standby", "off", nil, "Every node takes writes."},
	{"is_superuser", "on", nil, "Whether the user is a superuser."},
	{"max_connections", "", nil, "How many clients this node serves at once."},
	{"superuser_reserved_connections", "3", nil, "How many connections only superusers may take."},
	{"max_identifier_length", "63", nil, "The most bytes in a name."},
	{"max_index_keys", "32", nil, "The most columns in an index."},
	{"max_prepared_transactions", "0", nil, "There is no PREPARE TRANSACTION."},
}

// reported are the settings whose every change the client is told.
var reported = []string{
	"application_name", "client_encoding", "datestyle", "default_transaction_read_only", "in_hot_standby",
	"integer_datetimes", "intervalstyle", "is_superuser", "server_encoding", "server_version",
	"session_authorization", "standard_conforming_strings", "timezone",
}

// definitions is the table by lower-case name, and defaults is its initial values.
var definitions, defaults = func() (map[string]*definition, *Values) {
	byName, v := map[string]*definition{}, &Values{}
	for i, d := range table {
		byName[strings.ToLower(d.name)] = &table[i]
		if d.assign == nil {
			continue
		}
		if _, err := d.assign(v, d.name, d.initial); err != nil {
			panic(err)
		}
	}
	return byName, v
}()
