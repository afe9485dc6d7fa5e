package tpcw

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"mdcc/cmd/mdcc-bench/internal/load"
)

// BuyConfirm is the name of the interaction that places an order.
const BuyConfirm = "Buy Confirm"

// An Interaction is one page's database work, as one transaction if it writes.
type Interaction struct {
	Name    string
	Percent float64
	Writes  bool
	run     func(*page)
}

// Mix is the ordering mix.
var Mix = []Interaction{
	{"Home", 9.12, false, (*page).home},
	{"New Products", 0.46, false, (*page).newProducts},
	{"Best Sellers", 0.46, false, (*page).bestSellers},
	{"Product Detail", 12.35, false, (*page).productDetail},
	{"Search Request", 14.53, false, (*page).promotions},
	{"Search Results", 13.08, false, (*page).searchResults},
	{"Shopping Cart", 13.53, true, (*page).shoppingCart},
	{"Customer Registration", 12.86, false, (*page).customerRegistration},
	{"Buy Request", 12.73, true, (*page).buyRequest},
	{BuyConfirm, 10.18, true, (*page).buyConfirm},
	{"Order Inquiry", 0.25, false, (*page).customerRegistration},
	{"Order Display", 0.22, false, (*page).orderDisplay},
	{"Admin Request", 0.12, false, (*page).productDetail},
	{"Admin Confirm", 0.11, true, (*page).adminConfirm},
}

// A browser is what a client remembers between pages.
type browser struct {
	customer int64
	cart     int64 // 0 for none
	pages    int
}

// Op returns the operation of the given number of clients. Each starts by going through
// every interaction in turn, so that even a short run tries them all.
func (s Store) Op(clients int) load.Op {
	browsers := make([]browser, clients)
	return func(ctx context.Context, c *load.Client) error {
		p := &page{ctx: ctx, Client: c, store: s, browser: browsers[c.ID]}
		interaction := draw(100 * c.Rand.Float64())
		if p.pages < len(Mix) {
			interaction = Mix[(p.pages+c.ID)%len(Mix)]
		}
		if p.pages == 0 {
			p.customer = int64(c.Rand.IntN(s.Items))
		}
		c.Kind = interaction.Name
		p.perform(interaction)
		if p.err == nil {
			browsers[c.ID] = p.browser
		}
		browsers[c.ID].pages++
		return p.err
	}
}

func draw(percent float64) Interaction {
	for _, i := range Mix {
		percent -= i.Percent
		if percent < 0 {
			return i
		}
	}
	return Mix[0]
}

// A page is one interaction under way. After its first error it sends nothing more.
type page struct {
	*load.Client
	browser
	ctx   context.Context
	store Store
	err   error
}

func (p *page) perform(i Interaction) {
	if i.Writes {
		p.err = pgx.BeginFunc(p.ctx, p.Conn, func(pgx.Tx) error { i.run(p); return p.err })
	} else {
		i.run(p)
	}
}

// do runs a statement, and returns how many rows it gave or changed.
func (p *page) do(sql string, args ...any) int64 {
	if p.err != nil {
		return 0
	}
	tag, err := p.Exec(p.ctx, sql, args...)
	p.err = err
	return tag.RowsAffected()
}

// must runs a statement that has to return or change a row.
func (p *page) must(sql string, args ...any) {
	if p.do(sql, args...) == 0 && p.err == nil {
		p.err = fmt.Errorf("no row for %.60s", sql)
	}
}

func rowsOf[T any](p *page, sql string, args ...any) (list []T) {
	if p.err == nil {
		rows, _ := p.Query(p.ctx, sql, args...) // CollectRows returns the error
		list, p.err = pgx.CollectRows(rows, pgx.RowToStructByPos[T])
	}
	return list
}

func (p *page) item() int       { return p.Rand.IntN(p.store.Items) }
func (p *page) subject() string { return fmt.Sprint("subject", p.Rand.IntN(subjects)) }
func (p *page) user() string    { return fmt.Sprint("user", p.customer) }
