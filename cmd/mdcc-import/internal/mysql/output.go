package mysql

import (
	"bufio"
	"errors"

	"mdcc/cmd/mdcc-import/internal/trial"
)

// An output writes only the statements that the trial database has taken, so what it writes loads.
type output struct {
	trial *trial.Database
	out   *bufio.Writer
	// failure ends the import: the trial database has broken, or a write has failed.
	failure error
}

// run tries a statement and writes it, and returns how many rows it changed.
func (o *output) run(sql string) (rows int, _ error) {
	result, err := o.trial.Run(sql)
	if err == nil {
		rows = int(result.CommandTag.RowsAffected())
		_, err = o.out.WriteString(sql + ";\n")
	}
	return rows, o.check(err)
}

// ask returns the value of an expression as text, which is nil for NULL. It writes nothing.
func (o *output) ask(expression string) ([]byte, error) {
	result, err := o.trial.Run("SELECT " + expression)
	if err != nil {
		return nil, o.check(err)
	}
	return result.Rows[0][0], nil
}

func (o *output) check(err error) error {
	if _, refused := errors.AsType[trial.Refusal](err); !refused && o.failure == nil {
		o.failure = err
	}
	return err
}
