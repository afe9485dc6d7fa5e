package clients

import (
	"database/sql"
	"errors"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/golang-migrate/migrate/v4"
	migratepgx "github.com/golang-migrate/migrate/v4/database/pgx/v5"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

// migrations returns the shop's, with a row written between them. None of them can run twice.
func migrations(t *testing.T, suffix, header string) fstest.MapFS {
	return fstest.MapFS{
		"1_shop" + suffix:    {Data: []byte(header + readFile(t, "1_shop.sql") + "INSERT INTO items (sku, price, stock) VALUES ('pen', 1, 10);\n")},
		"2_details" + suffix: {Data: []byte(header + readFile(t, "2_details.sql") + "UPDATE items SET tags = '{blue}', stock = stock - 3;\n")},
	}
}

// fromTwoRegions migrates a new database from both at once.
func fromTwoRegions(t *testing.T, up func(*sql.DB) error) database {
	db := newDatabase(t)
	var both sync.WaitGroup
	for _, region := range []int{1, 3} {
		pool := must(sql.Open("pgx", db.in(region).url()))(t)
		both.Go(func() {
			if err := errors.Join(up(pool), pool.Close()); err != nil {
				t.Errorf("region %d: %v", region, err)
			}
		})
	}
	both.Wait()
	expect(t, "items", db.query(t, "SELECT sku, stock, tags FROM items"), "pen 7 {blue}")
	return db
}

func TestGoose(t *testing.T) {
	files := migrations(t, ".sql", "-- +goose Up\n")
	locker := must(lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 60)))(t)
	db := fromTwoRegions(t, func(pool *sql.DB) error {
		provider, err := goose.NewProvider(goose.DialectPostgres, pool, files, goose.WithSessionLocker(locker))
		if err == nil {
			_, err = provider.Up(t.Context())
		}
		return err
	})
	expect(t, "versions", db.query(t, "SELECT version_id FROM goose_db_version ORDER BY 1"), "0 1 2")
}

func TestGolangMigrate(t *testing.T) {
	files := migrations(t, ".up.sql", "")
	db := fromTwoRegions(t, func(pool *sql.DB) error {
		source, sourceErr := iofs.New(files, ".")
		driver, driverErr := migratepgx.WithInstance(pool, &migratepgx.Config{})
		if err := errors.Join(sourceErr, driverErr); err != nil {
			return err
		}
		m, err := migrate.NewWithInstance("iofs", source, "pgx", driver)
		if err != nil {
			return err
		}
		if err = m.Up(); errors.Is(err, migrate.ErrNoChange) {
			err = nil
		}
		return errors.Join(err, driver.Close())
	})
	expect(t, "version", db.query(t, "SELECT version, dirty FROM schema_migrations"), "2 f")
}
