package tpcw

// A line is an item in a cart.
type line struct {
	Item, Quantity int
	Cost           float64
}

func (p *page) cartLines() []line {
	return rowsOf[line](p, `SELECT scl_i_id, scl_qty, i_cost::float8 FROM shopping_cart_line JOIN item ON i_id = scl_i_id
		WHERE scl_sc_id = $1 ORDER BY scl_i_id`, p.cart)
}

func (p *page) shoppingCart() {
	p.addToCart()
	p.cartLines()
	p.promotions()
}

func (p *page) addToCart() {
	if p.cart == 0 {
		p.cart = p.NewID()
		p.must("INSERT INTO shopping_cart VALUES ($1, now())", p.cart)
	} else {
		p.must("UPDATE shopping_cart SET sc_time = now() WHERE sc_id = $1", p.cart)
	}
	p.must(`INSERT INTO shopping_cart_line VALUES ($1, $2, 1)
		ON CONFLICT (scl_sc_id, scl_i_id) DO UPDATE SET scl_qty = shopping_cart_line.scl_qty + 1`, p.cart, p.item())
}

// buyRequest registers a new customer one time in five, and otherwise logs the present one in.
func (p *page) buyRequest() {
	if p.Rand.IntN(5) == 0 {
		p.customer = p.NewID()
		p.must("INSERT INTO address VALUES ($1, 'Street', 'Street', 'City', 'State', '00000', $2)", p.customer, p.Rand.IntN(countries))
		p.must(`INSERT INTO customer VALUES ($1, $2, 'password', 'First', 'Last', $1, '5550000000', 'new@example.com', current_date,
			current_date, now(), now() + interval '2 hours', 0.1, 0, 0, '1980-01-01', repeat('d', 300))`, p.customer, p.user())
	} else {
		p.must("UPDATE customer SET c_login = now(), c_expiration = now() + interval '2 hours' WHERE c_id = $1", p.customer)
	}
	p.must(`SELECT c_fname, c_lname, c_phone, c_email, c_discount, address.*, co_name FROM customer
		JOIN address ON addr_id = c_addr_id JOIN country ON co_id = addr_co_id WHERE c_uname = $1`, p.user())
	p.cartLines()
}

// buyConfirm ends the visitor's session, so the next page is another customer's.
func (p *page) buyConfirm() {
	if p.cart == 0 {
		p.addToCart()
	}
	order, lines, total := p.NewID(), p.cartLines(), 0.0
	for _, l := range lines {
		total += l.Cost * float64(l.Quantity)
	}
	p.must(`INSERT INTO orders SELECT $1, c_id, now(), $3::numeric * (1 - c_discount), $3 * 0.0825, $3 * (1.0825 - c_discount) + 3,
		'AIR', now() + interval '3 days', c_addr_id, c_addr_id, 'PENDING' FROM customer WHERE c_id = $2`, order, p.customer, total)
	for _, l := range lines {
		p.must("INSERT INTO order_line VALUES ($1, $2, $3, 0, repeat('c', 60))", order, l.Item, l.Quantity)
		p.must("UPDATE item SET i_stock = i_stock - $2 WHERE i_id = $1", l.Item, l.Quantity)
	}
	p.must("INSERT INTO cc_xacts VALUES ($1, 'VISA', '0000000000000000', 'Name', '2030-01-01', 'auth', $2, now(), 0)", order, total)
	p.must("DELETE FROM shopping_cart_line WHERE scl_sc_id = $1", p.cart)
	p.cart, p.customer = 0, int64(p.Rand.IntN(p.store.Items))
}

// adminConfirm changes an item, and relates it to those most often bought with it.
func (p *page) adminConfirm() {
	item := p.item()
	related := []any{item, p.item(), p.item(), p.item(), p.item(), p.item()}
	for i, r := range rowsOf[struct{ Item int }](p, `SELECT other.ol_i_id FROM `+recentOrders+`
		JOIN order_line this ON this.ol_o_id = o_id AND this.ol_i_id = $1 JOIN order_line other ON other.ol_o_id = o_id AND other.ol_i_id <> $1
		GROUP BY other.ol_i_id ORDER BY sum(other.ol_qty) DESC, other.ol_i_id LIMIT 5`, item) {
		related[1+i] = r.Item
	}
	p.must(`UPDATE item SET i_cost = i_cost + 0.01, i_image = 'new.jpg', i_thumbnail = 'new.gif', i_pub_date = current_date,
		i_related1 = $2, i_related2 = $3, i_related3 = $4, i_related4 = $5, i_related5 = $6 WHERE i_id = $1`, related...)
}
