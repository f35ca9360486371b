// The flow of subjects through the populations, and the exclusions by reason and arm.

const ARM_COLOURS = 6;

function byArm(some) {
  const groups = arms.names.map(() => []);
  for (const subject of some) groups[armOf(subject)].push(subject);
  return groups;
}

function coloured(tagAndClasses, arm) {
  const shade = arm === arms.none ? "none" : arm % ARM_COLOURS;
  return element(`${tagAndClasses}.arm-${shade}`);
}

function drawFlow() {
  const stages = [
    { name: "All subjects", flag: "ADSL", has: () => true },
    ...populations.map((each) => ({ ...each, has: (subject) => isMember(subject, each) })),
  ];
  byId("flow").replaceChildren(...stages.map((stage, at) => stageCard(stage, stages[at - 1])));
}

function stageCard(stage, before) {
  const members = subjects.filter(stage.has);
  const bar = element("div.bar", { ariaHidden: true });
  const lines = byArm(members).map((group, arm) => {
    const part = bar.appendChild(coloured("span", arm));
    part.style.width = `${(100 * group.length) / subjects.length}%`;
    const name = element("span.grow", {}, arms.names[arm]);
    const count = countButton(group, `${stage.name} · ${arms.names[arm]}`);
    return element("li", {}, coloured("span.dot", arm), name, count);
  });
  return element(
    "li.card.stage",
    {},
    element("h3", {}, stage.name, " ", element("code.quiet", {}, stage.flag)),
    element("div.total", {}, countButton(members, stage.name)),
    bar,
    element("ul.arms", {}, ...lines),
    before && change(stage, before),
  );
}

// Populations need not be nested, so subjects can join as well as leave.
function change(stage, before) {
  const left = subjects.filter((subject) => before.has(subject) && !stage.has(subject));
  const joined = subjects.filter((subject) => !before.has(subject) && stage.has(subject));
  const line = (some, verb, from, to) =>
    element("div", {}, countButton(some, `In ${from.name} but not in ${to.name}`), verb);
  return element(
    "div.change",
    {},
    line(left, " out at this step", before, stage),
    joined.length > 0 && line(joined, " in at this step", stage, before),
  );
}

function drawReasons() {
  byId("reasons").replaceChildren(...populations.map(reasonCard));
}

function reasonCard(population) {
  const outcomes = population.rules.map(() => ({ reported: [], met: [], waived: [], unknown: [] }));
  for (const subject of subjects) {
    rulesOf(subject, population).forEach((rule, position) => {
      if (rule.decisive) outcomes[position].reported.push(subject);
      if (!rule.decisive || rule.value !== "met") outcomes[position][rule.value]?.push(subject);
    });
  }
  const cell = (some, label) => element("td.number", {}, countButton(some, label));
  const counts = (some, label) => [
    ...byArm(some).map((group, arm) => cell(group, `${label} · ${arms.names[arm]}`)),
    cell(some, label),
  ];
  const rows = population.rules.map((rule, position) => {
    const { reported, met, waived, unknown } = outcomes[position];
    const label = `${population.name} · ${rule.reason}`;
    const summary = element("summary", {}, element("code", {}, rule.code), rule.reason);
    const reason = element("details", {}, summary, element("p.method", {}, rule.method));
    return element(
      "tr",
      {},
      element("th", { scope: "row" }, reason),
      ...counts(reported, `Out of ${label}`),
      cell(met, `${label} · met, but not the reported reason`),
      cell(waived, `${label} · waived`),
      cell(unknown, `${label} · undecided because of missing data`),
    );
  });
  const excluded = subjects.filter((subject) => !isMember(subject, population));
  const sum = [
    element("th", { scope: "row" }, "Excluded"),
    ...counts(excluded, `Out of ${population.name}`),
    element("td", { colSpan: 3 }),
  ];
  const head = [
    element("th", { scope: "col" }, population.name, " ", element("code", {}, population.flag)),
    ...[...arms.names, "Total", "Also met", "Waived", "Unknown"].map((title) =>
      element("th.number", { scope: "col" }, title),
    ),
  ];
  return element("div.card.reasons", {}, table(head, [...rows, element("tr.sum", {}, ...sum)]));
}
