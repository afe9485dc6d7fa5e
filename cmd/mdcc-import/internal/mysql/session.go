package mysql

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pingcap/tidb/pkg/parser"
	"github.com/pingcap/tidb/pkg/parser/mysql"

	"mdcc/cmd/mdcc-import/internal/script"
)

// session is the state of the MySQL connection on which the script would run. It decides how the script's text
// is scanned, decoded and parsed.
type session struct {
	in     *script.Scanner
	parser *parser.Parser
	// encoding, unless empty, overrides the script's SET NAMES.
	encoding string

	database, firstDatabase string
	// variables has the settings that matter here, and the user's variables under their @. The rest follow from it.
	variables                     map[string]string
	charset                       charset
	modes                         []string
	zone                          string // what follows a TIMESTAMP's literal
	autocommit, checksForeignKeys bool

	transaction transaction
	// saved is the line at which the start of a dump saved a setting that its end has yet to restore, or 0.
	saved int
}

// defaults has the settings that are followed.
var defaults = map[string]string{
	"character_set_client": "utf8mb4", "sql_mode": "", "time_zone": "SYSTEM", "autocommit": "1", "foreign_key_checks": "1",
}

// harmless are the settings that change nothing of what a script stores. Any other might.
var harmless = strings.Fields(`character_set_results character_set_connection collation_connection unique_checks sql_notes note_verbosity sql_log_bin
	sql_quote_show_create sql_safe_updates sql_warnings sql_require_primary_key innodb_strict_mode default_storage_engine storage_engine
	net_read_timeout net_write_timeout wait_timeout interactive_timeout lock_wait_timeout innodb_lock_wait_timeout max_statement_time
	max_execution_time bulk_insert_buffer_size sort_buffer_size myisam_sort_buffer_size group_concat_max_len check_constraint_checks
	gtid_purged gtid_slave_pos max_allowed_packet net_buffer_length log_bin_trust_function_creators event_scheduler wsrep_on`)

// unfollowedModes change the meaning of statements in ways that the import does not know.
var unfollowedModes = []string{"ORACLE", "MSSQL", "DB2", "MAXDB", "POSTGRESQL", "EMPTY_STRING_IS_NULL", "NO_UNSIGNED_SUBTRACTION"}

func (s *session) hasMode(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return slices.Contains(s.modes, name) })
}

// set follows the settings, through the variables in which a dump saves and restores them.
func (s *session) set(ts script.Tokens) error {
	if ts.At(0).Is("TRANSACTION") || ts.At(1).Is("TRANSACTION") {
		return nil
	}
	var unknown error
	for _, assignment := range ts.Split() {
		if err := s.assign(assignment); err != nil {
			unknown = err
		}
	}
	if err := s.applySettings(); err != nil {
		return &script.Error{Line: ts.At(0).Line, Message: err.Error()}
	}
	return unknown
}

func (s *session) assign(ts script.Tokens) error {
	if ts.Accept("NAMES") || ts.Accept("CHARACTER", "SET") || ts.Accept("CHARSET") {
		if len(ts) != 1 && (len(ts) != 3 || !ts[1].Is("COLLATE")) {
			return errSyntax
		}
		ts = script.Tokens{{Kind: script.Word, Text: "character_set_client"}, {Kind: script.Symbol, Text: "="}, ts[0]}
	}
	equals := ts.Find("=")
	name, right := variable(ts[:equals]), ts.From(equals+1)
	if inside, rest, ok := right.From(1).Group(); ok && len(rest) == 0 && right[0].Is("IFNULL") && inside.At(0).Is("@") {
		right = inside[:inside.Find(",")] // as HeidiSQL restores a setting
	}
	value, known := right.At(0).Text, len(right) == 1
	if source := variable(right); right.At(0).Is("@") {
		value, known = s.variables[source]
		s.trackSaving(name, source, right[0].Line)
	} else if known && right[0].Is("DEFAULT") {
		value = defaults[name]
	}
	_, followed := defaults[name]
	switch isUsers := strings.HasPrefix(name, "@"); {
	case name == "" || len(right) == 0 || right.Find("INSERT", "REPLACE", "CREATE", "ALTER", "DROP", "SET") < len(right):
		return errSyntax
	case known && (followed || isUsers):
		s.variables[name] = value
	case isUsers:
		delete(s.variables, name)
	case followed:
		return fmt.Errorf("the value of %s is not understood", name)
	case !slices.Contains(harmless, name) && !strings.HasPrefix(name, "global "):
		return fmt.Errorf("the setting %s is not followed, and may change what is stored", name)
	}
	return nil
}

// trackSaving watches the setting that a dump tool saves last and restores last. That shows a cut in a dump
// that has neither a closing comment nor a transaction.
func (s *session) trackSaving(name, source string, line int) {
	last := "sql_notes"
	if s.in.PHPMyAdmin {
		last = "collation_connection"
	}
	if name == "@old_"+last && s.transaction.begun == 0 {
		s.saved = line
	} else if name == last && source == "@old_"+last {
		s.saved = 0
	}
}

var variablePattern = regexp.MustCompile(`^(?:(@) (\S+)|(?:@ @ )?(?:(?:(global|persist|persist_only)|session|local) (?:\. )?)?(\S+))(?: :)?$`)

// variable returns the name of a setting, or of a user's variable with its @, or "" for anything else.
func variable(ts script.Tokens) string {
	words := make([]string, min(len(ts), 8))
	for i := range words {
		words[i] = strings.ToLower(ts[i].Text)
	}
	m := variablePattern.FindStringSubmatch(strings.Join(words, " "))
	if m == nil {
		return ""
	} else if m[3] != "" {
		return "global " + m[4]
	}
	return m[1] + m[2] + m[4]
}

var zonePattern = regexp.MustCompile(`^(?:[+-]\d\d?:\d\d|(?i:UTC|GMT)|[A-Za-z]+/[\w/+-]+)$`)

func (s *session) applySettings() error {
	name := s.variables["character_set_client"]
	if s.in.Unicode {
		name = "utf8"
	} else if s.encoding != "" {
		name = s.encoding
	}
	s.charset = charset(strings.ToLower(name))
	if _, ok := encodings[string(s.charset)]; !ok {
		return fmt.Errorf("the encoding %q is not supported: dump with --default-character-set=utf8mb4", name)
	}
	isOn := func(name string) bool {
		return slices.Contains([]string{"1", "ON", "TRUE"}, strings.ToUpper(s.variables[name]))
	}
	s.autocommit, s.checksForeignKeys = isOn("autocommit"), isOn("foreign_key_checks")
	if s.autocommit {
		s.transaction.uncommitted = 0
	}
	switch zone := s.variables["time_zone"]; {
	case zonePattern.MatchString(zone):
		s.zone = " " + zone
	case strings.EqualFold(zone, "SYSTEM"):
		s.zone = ""
	default:
		return fmt.Errorf("the time zone %q is not understood: give an offset or a name such as Europe/Paris", zone)
	}
	return s.applyModes()
}

func (s *session) applyModes() error {
	modes := strings.ToUpper(s.variables["sql_mode"])
	s.modes = strings.FieldsFunc(modes, func(r rune) bool { return r == ',' || r == ' ' })
	if strings.ContainsAny(modes[:min(len(modes), 1)], "123456789") {
		return errors.New("an sql_mode that is given as a number is not understood")
	}
	s.in.ANSIQuotes, s.in.NoBackslashEscapes = s.hasMode("ANSI", "ANSI_QUOTES"), s.hasMode("NO_BACKSLASH_ESCAPES")
	return nil
}

// grammar returns the modes that change how the parser reads a statement.
func (s *session) grammar() (modes mysql.SQLMode) {
	if s.hasMode("ANSI", "PIPES_AS_CONCAT") {
		modes |= mysql.ModePipesAsConcat
	}
	if s.hasMode("ANSI", "REAL_AS_FLOAT") {
		modes |= mysql.ModeRealAsFloat
	}
	if s.hasMode("HIGH_NOT_PRECEDENCE") {
		modes |= mysql.ModeHighNotPrecedence
	}
	return modes
}

// checkModes refuses a table or a row under a mode that is not followed. A dump sets such modes for its routines alone.
func (s *session) checkModes() error {
	if i := slices.IndexFunc(unfollowedModes, func(mode string) bool { return s.hasMode(mode) }); i >= 0 {
		return fmt.Errorf("the sql_mode %s is not followed", unfollowedModes[i])
	}
	return nil
}

// end returns an error if the script stops in the middle of something.
func (s *session) end() error {
	if s.saved != 0 && !s.in.Completed {
		return &script.Error{Line: s.saved, Message: "the dump never restores the settings that it saves here: it has been cut short"}
	}
	return s.transaction.end()
}
