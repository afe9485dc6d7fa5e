import { byId, element, millis, request, show } from "./dom.js";

const fullHeightMillis = 500;
// A failure's reason stays in view until this many later orders have been placed.
const ordersRemembered = 5;
const stateClasses = { waiting: "waiting", committed: "", failed: "bad", unknown: "unknown" };

const describe = ({ state, ms }) => (state === "committed" ? `committed in ${millis(ms)}` : state);

function bar(order) {
  const height = order.state === "committed" ? Math.min(100, (100 * order.ms) / fullHeightMillis) : 100;
  return element("div", { className: stateClasses[order.state], title: order.error ?? describe(order), style: { height: `${height}%` } });
}

// A RegionRow is one region's buttons and its latest orders. The demo keeps the orders, so no request waits for a verdict.
class RegionRow {
  cut = false;
  orders = [];
  // refusal says why the last press of a button did nothing.
  refusal = "";
  stale = false;
  history = element("div", { className: "history" });
  last = element("output", {});
  reason = element("p", { className: "reason bad", role: "alert" });
  toggle = element("button", { onclick: () => this.press(this.cut ? "heal" : "cut") });

  constructor(region, refresh) {
    Object.assign(this, { region, refresh });
    const order = element("button", { onclick: () => this.press("order") }, "Order");
    this.element = element("div", { className: "region-row" }, element("strong", {}, region), order, this.toggle, this.history, this.last, this.reason);
  }

  async press(action) {
    await this.post(action);
    this.refresh();
  }

  async post(action) {
    try {
      await request(`demo/${action}?${new URLSearchParams({ region: this.region, nowait: "" })}`, { method: "POST" });
      this.refusal = "";
    } catch (error) {
      this.refusal = `Could not ${action}: ${error.message}.`;
    }
    this.render();
  }

  waiting() {
    return this.orders.filter((o) => o.state === "waiting").length;
  }

  render() {
    this.toggle.className = this.cut ? "bad" : "";
    show(this.toggle, this.cut ? "Heal" : "Cut off");
    show(this.history, ...this.orders.map(bar));

    const waiting = this.waiting();
    const last = waiting ? { state: "waiting" } : this.orders.at(-1);
    this.last.className = last ? stateClasses[last.state] : "";
    show(this.last, waiting > 1 ? `${waiting} waiting` : last ? describe(last) : "");

    const failure = this.orders.slice(-ordersRemembered).findLast((o) => o.error);
    const what = failure?.state === "failed" ? "An order failed" : "An order's verdict is unknown";
    show(this.reason, this.refusal || (failure ? `${what}: ${failure.error}.` : ""));
  }
}

let rows = [];

// showDemo returns once it has placed the orders that are due, so that the next status has them.
export async function showDemo(regions, demo, refresh) {
  byId("demo").hidden = !demo;
  if (!demo) return;
  if (JSON.stringify(regions) !== JSON.stringify(rows.map((row) => row.region))) {
    rows = regions.map((region) => new RegionRow(region, refresh));
    byId("region-rows").replaceChildren(...rows.map((row) => row.element));
  }
  const orders = new Map(Object.entries(demo.orders));
  for (const row of rows) {
    Object.assign(row, { cut: demo.cut.includes(row.region), orders: orders.get(row.region) ?? [] });
    if (row.stale) Object.assign(row, { stale: false, refusal: "" });
    row.render();
  }
  if (byId("keep").checked) await Promise.all(rows.filter((row) => !row.waiting()).map((row) => row.post("order")));
}

// showDemoGone stops claiming that any order is still waiting.
export function showDemoGone() {
  for (const row of rows) {
    row.stale = true;
    row.orders = row.orders.map((o) => (o.state === "waiting" ? { state: "unknown" } : o));
    row.render();
  }
}
