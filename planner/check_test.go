package planner_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestCheckEntersBlocks(t *testing.T) {
	findings, err := open(t, "").planner.Check(t.Context(),
		"DO $$ BEGIN CREATE SCHEMA s; SET search_path = s; CREATE TABLE t (id int PRIMARY KEY, v int); END $$", `
		-- a comment
		DO
		$$ BEGIN
			SET search_path = s;
			UPDATE t SET v = 1 WHERE id = 1;
			DO $inner$ BEGIN
				PERFORM * FROM t;
			END $inner$;
		END $$;
		DELETE FROM t WHERE id = 1`)
	check(t, err)
	var got []string
	for _, f := range findings {
		got = append(got, fmt.Sprint(f.Line, " ", f.Text, " ", f.Bounded, " ", f.Err))
	}
	want := []string{"6 UPDATE t SET v = 1 WHERE id = 1 true <nil>", "8 SELECT * FROM t false <nil>", "11 DELETE FROM t WHERE id = 1 true <nil>"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}

	_, err = open(t, "").planner.Check(t.Context(), "\nDO $$ BEGIN\nDROP TABLE t; END $$", "")
	if err == nil || !strings.HasPrefix(err.Error(), `schema, line 3: table "t" does not exist`) {
		t.Errorf("got %v", err)
	}
}
