package tpcw

import "fmt"

const (
	listing = "SELECT i_id, i_title, a_fname, a_lname FROM item JOIN author ON a_id = i_a_id "
	// recentOrders is the window that best sellers and related items are taken from.
	recentOrders = "(SELECT o_id FROM orders ORDER BY o_date DESC LIMIT 3333) recent"
)

func (p *page) promotions() {
	p.must(`SELECT r.i_id, r.i_thumbnail FROM item i JOIN item r ON r.i_id IN (i.i_related1, i.i_related2, i.i_related3, i.i_related4, i.i_related5)
		WHERE i.i_id = $1`, p.item())
}

func (p *page) home() {
	p.must("SELECT c_fname, c_lname FROM customer WHERE c_id = $1", p.customer)
	p.promotions()
}

func (p *page) newProducts() {
	p.promotions()
	p.do(listing+"WHERE i_subject = $1 ORDER BY i_pub_date DESC, i_title LIMIT 50", p.subject())
}

func (p *page) bestSellers() {
	p.promotions()
	p.do(`SELECT i_id, i_title, a_fname, a_lname FROM `+recentOrders+`
		JOIN order_line ON ol_o_id = o_id JOIN item ON i_id = ol_i_id JOIN author ON a_id = i_a_id
		WHERE i_subject = $1 GROUP BY i_id, i_title, a_fname, a_lname ORDER BY sum(ol_qty) DESC LIMIT 50`, p.subject())
}

func (p *page) productDetail() {
	p.must("SELECT item.*, a_fname, a_lname FROM item JOIN author ON a_id = i_a_id WHERE i_id = $1", p.item())
}

// searchResults looks for a prefix of a name or title, which are hexadecimal.
func (p *page) searchResults() {
	p.promotions()
	switch prefix := fmt.Sprintf("%02x", p.Rand.IntN(256)); p.Rand.IntN(3) {
	case 0:
		p.do(`SELECT i_id, i_title, a_fname, a_lname
			FROM (SELECT a_id, a_fname, a_lname FROM author WHERE a_lname >= $1 AND a_lname < $2 ORDER BY a_lname LIMIT 50) a
			JOIN item ON i_a_id = a_id ORDER BY i_title LIMIT 50`, prefix, prefix+"g")
	case 1:
		p.do(listing+"WHERE i_title >= $1 AND i_title < $2 ORDER BY i_title LIMIT 50", prefix, prefix+"g")
	default:
		p.do(listing+"WHERE i_subject = $1 ORDER BY i_title LIMIT 50", p.subject())
	}
}

func (p *page) customerRegistration() {
	p.must("SELECT c_uname FROM customer WHERE c_id = $1", p.customer)
}

func (p *page) orderDisplay() {
	p.must("SELECT c_passwd FROM customer WHERE c_uname = $1", p.user())
	for _, last := range rowsOf[struct{ ID int64 }](p, "SELECT o_id FROM orders WHERE o_c_id = $1 ORDER BY o_date DESC LIMIT 1", p.customer) {
		p.must(`SELECT orders.*, cx_type, cx_auth_id, bill.*, ship.*, co_name FROM orders JOIN cc_xacts ON cx_o_id = o_id
			JOIN address bill ON bill.addr_id = o_bill_addr_id JOIN address ship ON ship.addr_id = o_ship_addr_id
			JOIN country ON co_id = ship.addr_co_id WHERE o_id = $1`, last.ID)
		p.must("SELECT order_line.*, i_title, i_publisher, i_cost FROM order_line JOIN item ON i_id = ol_i_id WHERE ol_o_id = $1", last.ID)
	}
}
