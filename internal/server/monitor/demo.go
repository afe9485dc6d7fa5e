package monitor

import (
	"net/http"
	"time"
)

// A Demo is what the demo's buttons do.
type Demo interface {
	// Order places an order from a region. The channel gets it once it has its verdict, which may take as long as a cut lasts.
	Order(region string) (<-chan Order, error)
	// SetCut cuts a region off from the others, or heals it.
	SetCut(region string, cut bool) error
	Status() DemoStatus
}

// DemoStatus is the state of those buttons.
type DemoStatus struct {
	Cut []string `json:"cut"`
	// Orders has each region's latest, oldest first.
	Orders map[string][]Order `json:"orders"`
}

// An Order is one that the page has placed.
type Order struct {
	State  OrderState `json:"state"`
	Millis float64    `json:"ms"`
	// Error says why it failed, or why its verdict is unknown.
	Error string `json:"error,omitempty"`
}

// An OrderState says what has become of an order.
type OrderState string

// The states. An order is never said to have failed if it may yet commit.
const (
	Waiting   OrderState = "waiting"
	Committed OrderState = "committed"
	Failed    OrderState = "failed"
	Unknown   OrderState = "unknown"
)

// verdictWait is how long a request for an order waits for its verdict.
const verdictWait = 3 * time.Second

func addDemo(mux *http.ServeMux, demo Demo) {
	// The page asks for nowait, and reads the verdict in the status. A browser has only six connections to a host.
	mux.HandleFunc("POST /demo/order", func(w http.ResponseWriter, r *http.Request) {
		verdict, err := demo.Order(r.URL.Query().Get("region"))
		if err != nil {
			http.Error(w, err.Error(), http.StatusConflict)
			return
		}
		order := Order{State: Waiting}
		if !r.URL.Query().Has("nowait") {
			select {
			case order = <-verdict:
			case <-time.After(verdictWait):
			case <-r.Context().Done():
			}
		}
		writeJSON(w, order)
	})
	for path, cut := range map[string]bool{"/demo/cut": true, "/demo/heal": false} {
		mux.HandleFunc("POST "+path, func(w http.ResponseWriter, r *http.Request) {
			if err := demo.SetCut(r.URL.Query().Get("region"), cut); err != nil {
				http.Error(w, err.Error(), http.StatusNotFound)
			}
		})
	}
}
