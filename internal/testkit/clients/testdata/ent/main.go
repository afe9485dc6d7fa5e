// The shop on ent.
package main

import (
	"context"
	"fmt"
	"log"
	"slices"
	"strings"

	"entgo.io/ent/dialect/sql/schema"
	_ "github.com/lib/pq"

	"mdcc/internal/testkit/clients/testdata/ent/shop"
	"mdcc/internal/testkit/clients/testdata/ent/shop/item"
	"mdcc/internal/testkit/clients/testdata/ent/shop/migrate"
	"mdcc/internal/testkit/clients/testdata/ent/shop/order"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func expect(got any, want string) {
	if fmt.Sprint(got) != want {
		log.Panicf("got %v, want %s", got, want)
	}
}

func main() {
	ctx := context.Background()
	client := must(shop.Open("postgres", "sslmode=disable"))

	// The first version has no orders and no tags.
	early := must(schema.CopyTables([]*schema.Table{migrate.ItemsTable}))
	early[0].Columns = slices.DeleteFunc(early[0].Columns, func(c *schema.Column) bool { return c.Name == item.FieldTags })
	check(migrate.Create(ctx, client.Schema, early))
	must(client.ExecContext(ctx, "ALTER TABLE items ALTER COLUMN stock SET COMMUTATIVE"))
	pen := client.Item.Create().SetSku("pen").SetPrice(1).SetStock(10).SaveX(ctx)
	check(client.Schema.Create(ctx))
	var changes strings.Builder
	check(client.Schema.WriteTo(ctx, &changes, migrate.WithDropColumn(true), migrate.WithDropIndex(true)))
	expect(changes.String(), "")

	client.Item.Create().SetSku("pen").SetPrice(1.25).SetStock(0).SetTags([]string{"blue"}).
		OnConflictColumns(item.FieldSku).UpdatePrice().UpdateTags().ExecX(ctx)

	// UpdateOne would read the stock back, which is right but does not commute.
	first, second := must(client.Tx(ctx)), must(client.Tx(ctx))
	first.Item.Update().Where(item.ID(pen.ID)).AddStock(-1).ExecX(ctx)
	second.Item.Update().Where(item.ID(pen.ID)).AddStock(-2).ExecX(ctx)
	first.Order.Create().SetItem(pen).SetStatus(order.StatusPaid).ExecX(ctx)
	must(first.ExecContext(ctx, "SAVEPOINT s"))
	first.Order.Create().SetItem(pen).ExecX(ctx)
	expect(shop.IsConstraintError(first.Item.Update().AddStock(-100).Exec(ctx)), "true")
	must(first.ExecContext(ctx, "ROLLBACK TO s"))
	check(second.Commit())
	check(first.Commit())

	found := client.Item.Query().Where(item.HasOrdersWith(order.StatusEQ(order.StatusPaid))).WithOrders().OnlyX(ctx)
	expect([]any{found.Price, found.Stock, found.Tags, len(found.Edges.Orders)}, "[1.25 7 [blue] 1]")
}
