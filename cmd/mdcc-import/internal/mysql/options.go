package mysql

import (
	"fmt"
	"slices"
	"strings"

	"mdcc/cmd/mdcc-import/internal/script"
)

// optionNames are the options of a table or a database that are followed, or that say only how rows are stored.
var optionNames = strings.Fields(`AUTO_INCREMENT CHARSET COLLATE COMMENT ENGINE TYPE
	AUTOEXTEND_SIZE AVG_ROW_LENGTH CHECKSUM COMPRESSION DELAY_KEY_WRITE DIRECTORY ENCRYPTED ENCRYPTION ENCRYPTION_KEY_ID ENGINE_ATTRIBUTE
	IETF_QUOTES KEY_BLOCK_SIZE MAX_ROWS MIN_ROWS PACK_KEYS PAGE_CHECKSUM PAGE_COMPRESSED PAGE_COMPRESSION_LEVEL ROW_FORMAT SECONDARY_ENGINE
	SECONDARY_ENGINE_ATTRIBUTE STATS_AUTO_RECALC STATS_PERSISTENT STATS_SAMPLE_PAGES STORAGE TABLESPACE TABLE_CHECKSUM TRANSACTIONAL
	ALGORITHM LOCK CONNECTION INSERT_METHOD UNION`)

// parseOptions returns the value of each option by its name in upper case. VERSIONING and PARTITION are their own values.
func parseOptions(ts script.Tokens) (map[string]script.Token, error) {
	options := map[string]script.Token{}
	for len(ts) > 0 {
		first := ts[0]
		name := strings.ToUpper(first.Text)
		switch {
		case ts.Accept(","), ts.Accept("DEFAULT"), ts.Accept("DATA"), ts.Accept("INDEX"):
			continue
		case ts.Accept("WITH", "SYSTEM", "VERSIONING"):
			options["VERSIONING"] = first
			continue
		case ts.Accept("PARTITION", "BY"):
			options["PARTITION"] = first
			if ts.Find("INSERT", "REPLACE", "CREATE", "ALTER", "DROP", "SET") < len(ts) {
				return options, errSyntax
			}
			return options, nil
		case ts.Accept("CHARACTER", "SET"):
			name = "CHARSET"
		case slices.Contains(optionNames, name):
			ts = ts[1:]
		default:
			return options, fmt.Errorf("the option %s is not understood", excerpt(ts))
		}
		ts.Accept("=")
		if len(ts) == 0 {
			return options, errSyntax
		}
		options[name], ts = ts[0], ts[operandLength(ts):]
	}
	return options, nil
}

// rowlessEngines store no rows of their own.
var rowlessEngines = []string{"BLACKHOLE", "MERGE", "MRG_MYISAM", "FEDERATED", "CONNECT", "SPIDER", "SPHINX", "OQGRAPH"}

func (st *schemaTranslator) tableOptions(t *table, ts script.Tokens) {
	options, err := parseOptions(ts)
	if err != nil {
		st.report.lose(ts[0].Line, "what follows the columns of %s: %v", t.name, err)
	}
	t.collation = t.collation.with(options["CHARSET"].Text, options["COLLATE"].Text)
	if o, given := options["AUTO_INCREMENT"]; given {
		t.next = max(t.next, saturatedInt(o.Text))
	}
	if o, given := options["COMMENT"]; given {
		t.addStatement(o.Line, "the comment", "COMMENT ON TABLE %s IS %s", t.sql, quote(o.Text))
	}
	if o := options["ENGINE"]; slices.Contains(rowlessEngines, strings.ToUpper(o.Text)) {
		st.report.lose(o.Line, "the engine %s keeps no rows in %s, which becomes a plain table", o.Text, t.name)
	}
	if o, given := options["VERSIONING"]; given {
		st.report.lose(o.Line, "the system versioning of %s is not carried over", t.name)
	}
	if o, given := options["PARTITION"]; given {
		st.report.note(o.Line, "the partitions of %s become one table", t.name)
	}
}
