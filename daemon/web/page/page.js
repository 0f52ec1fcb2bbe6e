// Polls status.json and keeps the page in step with it. Elements are updated in place, so that what
// is selected, scrolled or unfolded stays so. Text enters the page only through setText.

import { count, duration, list, loss, percent, rate, size, visible } from "./words.js";

const POLL_MS = 1000;
const PATIENCE_MS = 5000;

// Larger groups start folded, unless they are among the first few transfers.
const SMALL_GROUP = 8;
const FIRST_FEW = 3;

// Those that need attention come first.
const MEMBER_STATES = ["failed", "slow", "receiving", "previewed", "confirmed"];
const TONES = {
  sending: "busy", copying: "busy", receiving: "busy",
  live: "good", delivered: "good", sent: "good", confirmed: "good",
  partial: "poor", previewed: "poor", slow: "poor", retrying: "poor",
  failed: "bad", offline: "bad",
};

const byId = (id) => document.getElementById(id);
const sum = (items, valueOf) => items.reduce((total, item) => total + valueOf(item), 0);
const addressOrder = new Intl.Collator("en", { numeric: true }).compare;

function setText(element, text) {
  const shown = visible(text || "");
  if (element.textContent !== shown) element.textContent = shown;
  element.hidden = shown === "";
}

function fill(root, texts) {
  for (const [name, text] of Object.entries(texts)) {
    setText(root.querySelector(`[data-text=${name}]`), text);
  }
}

// Gives `parent` one copy of a template for each item, in order.
function showEach(parent, template, items, keyOf, show) {
  const keys = new Set(items.map((item) => String(keyOf(item))));
  const kept = new Map();
  for (const child of [...parent.children]) {
    if (keys.has(child.dataset.key) && !kept.has(child.dataset.key)) {
      kept.set(child.dataset.key, child);
    } else {
      child.remove();
    }
  }
  let next = parent.firstElementChild;
  items.forEach((item, index) => {
    const key = String(keyOf(item));
    const element = kept.get(key) ?? byId(template).content.firstElementChild.cloneNode(true);
    kept.delete(key);
    show(element, item, index);
    element.dataset.key = key;
    if (element === next) next = next.nextElementSibling;
    else parent.insertBefore(element, next);
  });
}

// Only a one-way transfer that repeats goes past its total. Undefined if the total is not known.
function shareDone(doneBytes, totalBytes) {
  if (totalBytes === 0) return undefined;
  return doneBytes > 0 ? (((doneBytes - 1) % totalBytes) + 1) / totalBytes : 0;
}

function showBar(bar, share) {
  bar.classList.toggle("unknown", share === undefined);
  if (share === undefined) bar.removeAttribute("value");
  else bar.value = share;
}

function showMember(element, member, totalBytes) {
  const share = member.state === "confirmed" ? 1 : shareDone(member.done_bytes, totalBytes);
  const atWork = member.state === "receiving" || member.state === "slow";
  element.dataset.tone = TONES[member.state] ?? "";
  showBar(element.querySelector("progress"), share);
  fill(element, {
    address: member.address,
    percent: share === undefined ? size(member.done_bytes) : percent(share),
    pace: list([member.state !== "receiving" && member.state, atWork && rate(member.rate_bps)]),
    loss: loss(member.loss),
  });
}

function rollCall({ receivers, confirmed, members }) {
  const many = (state) => members.filter((member) => member.state === state).length;
  return list([
    count(receivers, "receiver"),
    confirmed && `${confirmed} confirmed`,
    many("previewed") && `${many("previewed")} previewed`,
    many("slow") && `${many("slow")} slow`,
    many("failed") && `${many("failed")} failed`,
    members.length < receivers && `${members.length} listed`,
  ]);
}

function showMembers(details, transfer, index) {
  const members = transfer.members ?? [];
  details.hidden = members.length === 0;
  if (details.hidden) return;
  if (!details.ontoggle) {
    details.open = transfer.state !== "ended" && (members.length <= SMALL_GROUP || index < FIRST_FEW);
  }
  const rank = (member) => MEMBER_STATES.indexOf(member.state);
  members.sort((a, b) => rank(a) - rank(b) || addressOrder(a.address, b.address));
  fill(details, { roll: rollCall(transfer) });
  details.ontoggle = () =>
    showEach(details.querySelector(".members"), "member", details.open ? members : [],
      (member) => member.address, (row, member) => showMember(row, member, transfer.total_bytes));
  details.ontoggle();
}

function stateOf({ state, direction, outcome, error, tries }) {
  if (state === "running") return direction === "send" ? "sending" : "receiving";
  if (state === "ended") return outcome === "failed" && error === "cancelled" ? error : outcome;
  return state === "queued" && tries > 0 ? "retrying" : state;
}

const isMoving = ({ state }) => state === "running" || state === "copying";

function amountOf(transfer) {
  const { done_bytes: done, total_bytes: total } = transfer;
  if (!isMoving(transfer)) {
    const isShort = transfer.outcome === "failed" && done > 0 && done < total;
    return isShort ? `${size(done)} of ${size(total)}` : total > 0 && size(total);
  }
  if (total === 0) return size(done);
  const pass = done > total && `pass ${Math.ceil(done / total)}`;
  return list([pass, `${percent(shareDone(done, total))} of ${size(total)}`]);
}

function routeOf({ id, direction, state, peer, channel, user, one_way: oneWay }) {
  const way = direction === "send" ? "↑ to" : state === "listening" ? "↓ on" : "↓ from";
  return list([
    `#${id}`,
    peer ? `${way} ${peer}` : direction,
    channel && `channel ${channel}`,
    user && `by ${user}`,
    oneWay && "one-way",
  ]);
}

function figuresOf(transfer) {
  const { state, rate_bps: bps, retry_seconds: retry, tries } = transfer;
  const losing = !(transfer.one_way && transfer.direction === "send") && loss(transfer.loss);
  const bitsLeft = (transfer.total_bytes - transfer.done_bytes) * 8;
  switch (state) {
    case "running":
      return list([
        rate(bps),
        losing,
        bps > 0 && bitsLeft > 0 && `${duration(Math.ceil(bitsLeft / bps))} left`,
      ]);
    case "queued":
      return list([
        tries > 0 && `failed ${count(tries, "time")}`,
        retry > 0 && `next try in ${duration(Math.ceil(retry))}`,
      ]);
    case "ended":
      return bps > 0 && list([rate(bps), losing, `in ${duration(transfer.seconds)}`]);
    default:
      return "";
  }
}

function showTransfer(element, transfer, index) {
  const state = stateOf(transfer);
  const bar = element.querySelector(":scope > progress");
  element.dataset.tone = TONES[state] ?? "";
  bar.hidden = !isMoving(transfer);
  showBar(bar, shareDone(transfer.done_bytes, transfer.total_bytes));
  fill(element, {
    state,
    name: transfer.name,
    more: transfer.name === ""
      ? (state === "listening" ? "a client's receiver" : "not yet named")
      : transfer.files > 1 && `and ${count(transfer.files - 1, "more item")}`,
    amount: amountOf(transfer),
    route: routeOf(transfer),
    figures: figuresOf(transfer),
    message: transfer.message,
  });
  showMembers(element.querySelector("details"), transfer, index);
}

function tally({ delivered, partial, failed, file_bytes: bytes }) {
  const good = delivered ? `${delivered} (${size(bytes)})` : "0";
  return list([good, partial && `${partial} partial`, failed && `${failed} failed`]);
}

function showChannel(element, channel) {
  element.dataset.tone = channel.trouble ? "bad" : "";
  fill(element, {
    name: channel.name || "Without a channel",
    listening: channel.name === "" ? "clients' own keys"
      : channel.listening ? `listening on ${channel.listening}` : !channel.trouble && "sends only",
    trouble: channel.trouble,
    sent: tally(channel.sent),
    received: tally(channel.received),
    queued: String(channel.queued),
    hooks: list([`${channel.hooks_run} run`, channel.hooks_failed && `${channel.hooks_failed} failed`]),
  });
}

function showTiles({ transfers, channels, budget_bps: budget }, queued) {
  const running = transfers.filter((transfer) => transfer.state === "running");
  const sends = running.filter((transfer) => transfer.direction === "send");
  const receives = running.filter((transfer) => transfer.direction === "receive");
  const total = (name) => sum(channels, ({ sent, received }) => sent[name] + received[name]);
  fill(document, {
    sendRate: rate(sum(sends, (transfer) => transfer.rate_bps)),
    sends: list([`${sends.length} running`, queued && `${queued} queued`]),
    receiveRate: rate(sum(receives, (transfer) => transfer.rate_bps)),
    receives: `${receives.length} running`,
    delivered: String(total("delivered")),
    undelivered: list([total("partial") && `${total("partial")} partial`, `${total("failed")} failed`]),
    budget: budget ? rate(budget) : "none",
    shared: budget ? "in and out" : "no limit is set",
  });
}

function showStatus(status) {
  const groups = { active: [], queued: [], ended: [] };
  for (const transfer of status.transfers) {
    (groups[transfer.state] ?? groups.active).push(transfer);
  }
  groups.ended.reverse();
  for (const [name, transfers] of Object.entries(groups)) {
    showEach(byId(name).querySelector("div"), "transfer", transfers, ({ id }) => id, showTransfer);
  }
  showEach(byId("channels"), "channel", status.channels, ({ name }) => name, showChannel);
  const queued = groups.queued.length + status.unlisted;
  showTiles(status, queued);
  fill(document, {
    about: `${status.version} · up\u00a0${duration(status.uptime_seconds)}`,
    configError: status.config_error &&
      `The last reload was refused, so the old settings are in force: ${status.config_error}`,
    activeCount: groups.active.length && String(groups.active.length),
    queuedCount: String(queued),
    unlisted: status.unlisted && `… and ${status.unlisted} more`,
    idle: groups.active.length === 0 && "Nothing is being sent or received.",
    noChannels: status.channels.length === 0 && "No channel is configured.",
  });
  document.querySelector("main").hidden = false;
}

function showLink(isLive, heardAt) {
  const state = isLive ? "live" : "offline";
  const age = heardAt ? `What you see is from ${heardAt.toLocaleString()}. ` : "";
  setText(byId("link"), state);
  byId("link").dataset.tone = TONES[state];
  document.body.className = state;
  document.title = `${isLive ? "" : "Offline · "}Spate on ${location.host}`;
  fill(document, { gone: !isLive && `spated does not answer. ${age}The page keeps trying.` });
}

async function fetchStatus() {
  try {
    const answer = await fetch("status.json", { signal: AbortSignal.timeout(PATIENCE_MS) });
    return answer.ok ? await answer.json() : null;
  } catch {
    return null;
  }
}

async function follow() {
  let heardAt = null;
  let version = null;
  for (;;) {
    const status = await fetchStatus();
    if (status) {
      // An upgraded daemon comes with a page of its own.
      if ((version ??= status.version) !== status.version) location.reload();
      heardAt = new Date();
      showStatus(status);
    }
    showLink(status !== null, heardAt);
    await new Promise((resume) => setTimeout(resume, POLL_MS));
    // A tab that is out of sight gets no frames, and so asks for nothing.
    if (document.hidden) await new Promise(requestAnimationFrame);
  }
}

follow();
