import { byId, element, millis, request, show } from "./dom.js";
import { showDemo, showDemoGone } from "./demo.js";

const refreshMillis = 500;

const cell = (content, className = "") => element("td", { className }, content);
const rowHead = (node) =>
  element("th", { scope: "row" }, node.name.startsWith(node.region) ? node.name : `${node.name} (${node.region})`);

function setSummary(text, className) {
  byId("summary").className = className;
  show(byId("summary"), text);
}

function showSummary(nodes) {
  const regionsUp = Math.max(...nodes.map((n) => n.regions.filter((r) => r.live_nodes === r.nodes).length));
  const nodesUp = Math.max(...nodes.map((n) => n.peers.filter((p) => p.live).length));
  const { regions, peers, unready, reason } = nodes[0];
  const ofNodes = peers.length > regions.length ? ` (${nodesUp} of ${peers.length} nodes)` : "";
  const verdict = nodes.some((n) => !n.unready) ? "committing" : [unready, reason].filter(Boolean).join(": ");
  setSummary(`${regionsUp} of ${regions.length} regions up${ofNodes}: ${verdict}`, nodesUp === peers.length ? "good" : "bad");
  show(byId("version"), nodes[0].version);
}

function showCommits(nodes) {
  const scale = 1.15 * Math.max(1, ...nodes.flatMap((n) => [n.floor_ms, n.commit_median_ms]));
  const percent = (ms) => `${(100 * ms) / scale}%`;
  show(byId("commits"), ...nodes.map((n) => {
    const total = n.fast_commits + n.classic_commits;
    const share = (count) => (total ? `${count} (${Math.round((100 * count) / total)}%)` : "–");
    const gauge = element("div", { className: "gauge" },
      element("div", { className: "bar", style: { width: percent(n.commit_median_ms) } }),
      element("div", { className: "mark", hidden: !n.floor_ms, style: { left: percent(n.floor_ms) } }));
    return element("tr", {}, rowHead(n), cell(n.unready ?? "ready", n.unready ? "bad" : "good"), cell(gauge, "wide"),
      cell(millis(n.floor_ms)), cell(millis(n.commit_median_ms)), cell(millis(n.commit_p99_ms)),
      cell(share(n.fast_commits)), cell(share(n.classic_commits)), cell(n.pending), cell(n.connections));
  }));
}

// showMembers says nothing while each region is one node and none is changing.
function showMembers({ peers, regions, change }) {
  byId("shape").hidden = peers.length === regions.length && change === "steady";
  show(byId("change"), change);
  show(byId("members"), ...peers.map((p) => element("tr", {}, rowHead(p), cell(p.standing), cell(p.shards.length),
    cell(p.shards_missing || "–"), cell(p.rows_copied || "–"))));
}

// showMatrix has a row for each node that reported, and a column for each member.
function showMatrix(id, nodes, describe) {
  const names = [...new Set([...nodes, ...nodes[0].peers].map((n) => n.name))];
  show(byId(id),
    element("tr", {}, element("th", {}), ...names.map((name) => element("th", {}, name))),
    ...nodes.map((n) => element("tr", {}, rowHead(n), ...names.map((name) => {
      const peer = n.peers.find((p) => p.name === name);
      return name === n.name || !peer ? cell("–") : cell(describe(peer), peer.live ? "" : "bad");
    }))));
}

// known is the nodes as they last reported.
let known = [];

async function refresh() {
  try {
    const { nodes, demo } = await (await request("status.json")).json();
    known = nodes;
    document.body.classList.remove("stale");
    showSummary(nodes);
    showCommits(nodes);
    showMembers(nodes[0]);
    showMatrix("trips", nodes, (p) => (p.live ? p.round_trip_ms.toFixed(0) : "down"));
    showMatrix("lag", nodes, (p) => p.behind);
    await showDemo([...new Set(nodes.map((n) => n.region))], demo, refreshNow);
  } catch (error) {
    document.body.classList.add("stale");
    setSummary(`These figures are old: ${error.message}`, "bad");
    showCommits(known.map((n) => ({ ...n, unready: "unknown" })));
    showDemoGone();
  }
}

// There is one refresh at a time, so that an old answer never replaces a newer one. A button only cuts the pause short.
let endPause;
const refreshNow = () => endPause();

for (;;) {
  const pause = new Promise((resolve) => (endPause = resolve));
  await refresh();
  setTimeout(endPause, refreshMillis);
  await pause;
}
