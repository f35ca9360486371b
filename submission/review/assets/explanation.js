// The panel that explains one subject's flags.

const panel = byId("panel");
const OUTCOME_BADGES = { met: ".error", "not met": ".good", waived: ".warning", unknown: ".note" };
const LEVELS_OPEN = 4; // of the rules that matter

const isTruth = (each) =>
  each.kind === "condition" && ["true", "false", "unknown"].includes(each.value);

let explained = null; // {subject, population, among}

// `among` are the subjects through which Previous and Next go.
function explain(subject, population, among) {
  explained = { subject, population, among };
  const details = Object.entries(subject.details).filter(([, value]) => value);
  const about = [arms.names[armOf(subject)], ...details.map((pair) => pair.join(" "))];
  byId("panel-title").textContent = subject.id;
  byId("panel-about").textContent = about.join(" · ");
  byId("previous-subject").ariaDisabled = !neighbour(-1);
  byId("next-subject").ariaDisabled = !neighbour(1);
  populations.forEach((each, position) => {
    const tab = byId("panel-flags").children[position];
    tab.replaceChildren(flagMark(subject, each), each.name);
    tab.ariaPressed = each === population;
  });
  byId("panel-body").replaceChildren(...account(subject, population), ...carriedFor(subject));
  panel.scrollTop = 0;
  if (!panel.open) panel.showModal();
  if (!panel.contains(document.activeElement)) byId("close").focus();
  const place = new URLSearchParams({ subject: subject.id, flag: population.flag });
  history.replaceState(null, "", `#${place}`);
}

function flagMark(subject, population) {
  const member = isMember(subject, population);
  return element(`span.mark.${member ? "good" : "error"}`, {}, member ? "Y" : "N");
}

function account(subject, population) {
  const root = explanationOf(subject, population);
  const member = isMember(subject, population);
  const reason = [codeOf(subject, population), reasonOf(subject, population)].filter(Boolean);
  const outcome = element(
    `p.outcome.${member ? "good" : "error"}`,
    {},
    element("strong", {}, `${population.flag} = ${member ? "Y" : "N"}`),
    member ? "No exclusion rule is met." : reason.join(": "),
  );
  const nodes = root.children.map(step).map((each) => {
    const matters = each.decisive || each.value === "waived" || each.value === "unknown";
    return stepNode(each, matters ? LEVELS_OPEN : 0);
  });
  const tree = element("ul.steps.rules", {}, ...nodes);
  const heading = element("h3", {}, "Exclusion rules, in order");
  const openAll = button(".link", () => openEverything(tree), "Open all");
  return [outcome, element("div.heading", {}, heading, openAll), tree];
}

// Children are drawn when first opened: a shared step would otherwise multiply.
function stepNode(shown, levelsOpen) {
  const value = isTruth(shown) ? `span.value.is-${shown.value}` : "span.value";
  const line = [
    shown.kind === "rule" && element(`span.badge${OUTCOME_BADGES[shown.value]}`, {}, shown.value),
    element(
      "span.line",
      {},
      element("span.text", {}, shown.text),
      shown.kind !== "rule" && shown.value && element(value, {}, shown.value),
      shown.decisive && element("span.decisive", {}, shown.kind === "rule" ? "reason" : "chosen"),
    ),
  ];
  if (!shown.children.length && !shown.method) {
    return element(`li.${shown.kind}-step`, {}, element("div.leaf", {}, ...line));
  }
  const details = element("details", {}, element("summary", {}, ...line));
  details.fill = () => {
    if (details.children.length > 1) return;
    const children = childNodes(shown, levelsOpen - 1);
    if (shown.method) details.append(element("p.method", {}, shown.method));
    details.append(element("ul.steps", {}, ...children));
  };
  details.ontoggle = details.fill;
  if (levelsOpen > 0 && (shown.kind !== "variable" || levelsOpen > 1)) {
    details.open = true;
    details.fill();
  }
  return element(`li.${shown.kind}-step`, {}, details);
}

// Where conditions disagree, those that settle the outcome are opened and the rest are not.
function childNodes(parent, levelsOpen) {
  const children = parent.children.map(step);
  const truths = new Set(children.filter(isTruth).map((child) => child.value));
  const settling = [parent.kind === "rule" ? "true" : parent.value, "unknown"];
  return children.map((child) => {
    if (!isTruth(child) || truths.size < 2) return stepNode(child, levelsOpen);
    return stepNode(child, settling.includes(child.value) ? Math.max(levelsOpen, 2) : 0);
  });
}

function openEverything(tree) {
  const MOST = 2000;
  const all = tree.getElementsByTagName("details"); // live: it grows as they are filled
  for (let position = 0; position < Math.min(all.length, MOST); position++) {
    all[position].open = true;
    all[position].fill();
  }
}

function carriedFor(subject) {
  const rows = carriedRows.filter((row) => row.Subject === subject.id);
  if (!rows.length) return [];
  const titles = carriedTitles.filter((title) => title !== "Subject");
  const head = titles.map((title) => element("th", { scope: "col" }, title));
  const lines = rows.map((row) =>
    element("tr", {}, ...titles.map((title) => element("td", {}, row[title]))),
  );
  return [element("h3", {}, "Rows that LOCF added"), table(head, lines)];
}

function neighbour(offset) {
  return explained.among[explained.among.indexOf(explained.subject) + offset];
}

function move(offset) {
  const subject = neighbour(offset);
  if (subject) explain(subject, explained.population, explained.among);
}

function explainFromAddress() {
  const place = new URLSearchParams(location.hash.slice(1));
  const subject = subjectById.get(place.get("subject"));
  const population = populations.find((each) => each.flag === place.get("flag")) ?? populations[0];
  if (subject && population) explain(subject, population, subjects);
}

function setUpPanel() {
  for (const population of populations) {
    const choose = () => explain(explained.subject, population, explained.among);
    byId("panel-flags").append(button(".tab", choose));
  }
  byId("previous-subject").onclick = () => move(-1);
  byId("next-subject").onclick = () => move(1);
  byId("close").onclick = () => panel.close();
  panel.onclick = (event) => event.target === panel && panel.close(); // the backdrop
  panel.onclose = () => panel.open || history.replaceState(null, "", "#subjects");
  panel.onkeydown = (event) => {
    const offset = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (offset && !event.altKey && !event.metaKey) move(offset);
  };
  addEventListener("hashchange", explainFromAddress);
}
