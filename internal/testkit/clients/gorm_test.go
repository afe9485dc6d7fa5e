package clients

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
)

type Item struct {
	ID        uint
	SKU       string    `gorm:"size:20;not null;uniqueIndex"`
	Price     float64   `gorm:"type:numeric(10,2);not null;default:0"`
	Stock     int       `gorm:"type:bigint COMMUTATIVE;not null;check:stock >= 0"`
	UpdatedAt time.Time `gorm:"type:timestamptz COMMUTATIVE (greatest);not null"`
}

// Order is the second migration's, as is DetailedItem.
type Order struct {
	gorm.Model
	Email  string `gorm:"unique;comment:who pays"`
	ItemID uint
	Item   DetailedItem `gorm:"constraint:OnDelete:CASCADE"`
}

type DetailedItem struct {
	Item
	Tags []string `gorm:"type:jsonb;serializer:json"`
	Sale bool     `gorm:"not null;default:false;index"`
}

func (DetailedItem) TableName() string { return "items" }

// changes is a logger that keeps every statement but the queries.
type changes struct {
	logger.Interface
	statements []string
}

func (c *changes) Trace(_ context.Context, _ time.Time, statement func() (string, int64), _ error) {
	if sql, _ := statement(); !strings.HasPrefix(strings.ToUpper(strings.TrimSpace(sql)), "SELECT") {
		c.statements = append(c.statements, sql)
	}
}

func TestGORM(t *testing.T) {
	db := must(gorm.Open(postgres.Open(newDatabase(t).url()), &gorm.Config{Logger: logger.Discard}))(t)
	defer func() { check(t, must(db.DB())(t).Close()) }()
	check(t, db.AutoMigrate(&Item{}))
	pen := Item{SKU: "pen", Price: 1, Stock: 10}
	check(t, db.Create(&pen).Error)
	check(t, db.AutoMigrate(&DetailedItem{}, &Order{}))
	again := &changes{Interface: logger.Discard}
	check(t, db.Session(&gorm.Session{Logger: again}).AutoMigrate(&DetailedItem{}, &Order{}))
	for _, statement := range again.statements {
		t.Errorf("migrating again ran %s", statement)
	}

	check(t, db.Clauses(clause.OnConflict{Columns: []clause.Column{{Name: "sku"}}, DoUpdates: clause.AssignmentColumns([]string{"price", "tags"})}).
		Create([]DetailedItem{{Item: Item{SKU: "pen", Price: 1.25}, Tags: []string{"blue"}}, {Item: Item{SKU: "ink", Stock: 3}}}).Error)
	take := func(tx *gorm.DB, n int) error {
		return tx.Model(&Item{ID: pen.ID}).Update("stock", gorm.Expr("stock - ?", n)).Error
	}
	check(t, db.Transaction(func(tx *gorm.DB) error {
		check(t, errors.Join(take(tx, 1), take(db, 2), tx.Create(&Order{Email: "a@example.com", ItemID: pen.ID}).Error))
		expect(t, "nested", sqlState(tx.Transaction(func(nested *gorm.DB) error {
			check(t, take(nested, 4))
			return nested.Create(&Order{Email: "a@example.com", ItemID: pen.ID}).Error
		})), "23505")
		return nil
	}))
	expect(t, "overdraft", sqlState(take(db, 8)), "23514")

	var o Order
	check(t, db.Preload("Item").Where("email LIKE ?", "a@%").First(&o).Error)
	expect(t, "item", []any{o.Item.SKU, o.Item.Price, o.Item.Stock, o.Item.Tags, o.Item.UpdatedAt.After(pen.UpdatedAt)}, "[pen 1.25 7 [blue] true]")
	check(t, db.Delete(&o).Error)
	expect(t, "deleted", db.Joins("Item").First(&Order{}).Error, gorm.ErrRecordNotFound.Error())
}
