// Package schema describes the shop to ent.
package schema

import (
	"time"

	"entgo.io/ent"
	"entgo.io/ent/dialect"
	"entgo.io/ent/dialect/entsql"
	"entgo.io/ent/schema"
	"entgo.io/ent/schema/edge"
	"entgo.io/ent/schema/field"
	"entgo.io/ent/schema/index"
)

type Item struct{ ent.Schema }

func (Item) Fields() []ent.Field {
	return []ent.Field{
		field.String("sku").Unique(),
		field.Float("price").SchemaType(map[string]string{dialect.Postgres: "numeric(10,2)"}),
		field.Int("stock"),
		field.Strings("tags").Optional(),
	}
}

func (Item) Edges() []ent.Edge { return []ent.Edge{edge.To("orders", Order.Type)} }

func (Item) Annotations() []schema.Annotation {
	return []schema.Annotation{entsql.Checks(map[string]string{"in_stock": "stock >= 0"})}
}

type Order struct{ ent.Schema }

func (Order) Fields() []ent.Field {
	return []ent.Field{field.Enum("status").Values("open", "paid").Default("open"), field.Time("placed").Default(time.Now)}
}

func (Order) Edges() []ent.Edge {
	return []ent.Edge{edge.From("item", Item.Type).Ref("orders").Unique().Required()}
}

func (Order) Indexes() []ent.Index { return []ent.Index{index.Fields("placed").Edges("item")} }
