// The subject table and the table of carried rows, with their filters.

const sites = [...new Set(subjects.map((subject) => subject.details.Site))].sort(collator.compare);
const memberships = populations.flatMap((population) => [
  { label: `In ${population.name}`, test: (subject) => isMember(subject, population) },
  { label: `Out of ${population.name}`, test: (subject) => !isMember(subject, population) },
]);

let selection = null; // {label, subjects}, when a count was chosen

// The first population that the subject is out of is the one most likely asked about.
function subjectLink(subject, among) {
  if (!subject || !populations.length) return subject?.id;
  const population = populations.find((each) => !isMember(subject, each)) ?? populations.at(-1);
  return button(".link.id", () => explain(subject, population, among()), subject.id);
}

function flagButton(subject, population) {
  const reason = reasonOf(subject, population);
  const open = () => explain(subject, population, subjectTable.rows);
  const node = button(".flag", open, flagMark(subject, population), element("span", {}, reason));
  const state = isMember(subject, population) ? "in" : "out of";
  node.ariaLabel = `${subject.id} is ${state} ${population.name}. ${reason}`.trim();
  return node;
}

const subjectTable = new PagedTable(
  byId("subject-table"),
  [
    {
      title: "Subject",
      text: (subject) => subject.id,
      cell: (subject) => subjectLink(subject, () => subjectTable.rows),
    },
    { title: "Arm", text: (subject) => arms.names[armOf(subject)] },
    ...Object.keys(content.details).map((title) => ({
      title,
      text: (subject) => subject.details[title],
    })),
    ...populations.map((population) => ({
      title: population.name,
      text: (subject) => `${population.member[subject.index]} ${reasonOf(subject, population)}`,
      cell: (subject) => flagButton(subject, population),
    })),
  ],
  "subject",
  "No subject matches.",
);

function wordSearch(word) {
  const inRecords = recordSearch(word);
  const shown = (subject) => [
    subject.id,
    arms.names[armOf(subject)],
    ...populations.map((population) => reasonOf(subject, population)),
  ];
  // A word that names subjects is not also looked for among dates and sequence numbers.
  const named = (subject) => subject.id.toLowerCase().includes(word);
  if (subjects.some(named)) return named;
  return (subject) => shown(subject).join("\n").toLowerCase().includes(word) || inRecords(subject);
}

function filterSubjects() {
  const [arm, site, membership] = ["arm", "site", "membership"].map(
    (id) => byId(id).selectedIndex - 1,
  );
  const tests = words(byId("search")).map(wordSearch);
  if (arm >= 0) tests.push((subject) => armOf(subject) === arm);
  if (site >= 0) tests.push((subject) => subject.details.Site === sites[site]);
  if (membership >= 0) tests.push(memberships[membership].test);
  const pool = selection?.subjects ?? subjects;
  subjectTable.show(pool.filter((subject) => tests.every((test) => test(subject))));
  byId("selection").hidden = !selection;
  byId("selection").textContent = selection?.label ?? "";
}

function select(chosen) {
  selection = chosen;
  byId("search").value = "";
  setOptions(byId("arm"), ["All", ...arms.names]);
  setOptions(byId("site"), ["All", ...sites]);
  setOptions(byId("membership"), ["Any", ...memberships.map((each) => each.label)]);
  filterSubjects();
}

// A count that lists its subjects when chosen.
function countButton(counted, label) {
  if (!counted.length) return element("span.zero", {}, "0");
  const list = () => {
    select({ label, subjects: counted });
    byId("subjects").scrollIntoView();
    byId("subjects").focus({ preventScroll: true });
  };
  const node = button(".link.count", list, number(counted.length));
  node.title = label;
  node.ariaLabel = `${counted.length}: ${label}`;
  return node;
}

function setUpSubjects() {
  for (const id of ["search", "arm", "site", "membership"]) byId(id).oninput = filterSubjects;
  byId("clear").onclick = () => select(null);
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || panel.open || event.target.matches("input, select")) return;
    event.preventDefault();
    byId("search").focus();
  });
}

function setUpCarriedRows() {
  if (!carriedRows.length) {
    byId("locf-table").parentNode.replaceChildren("No value was carried forward.");
    return;
  }
  const listed = () => [...new Set(rows.rows.map((row) => subjectById.get(row.Subject)))];
  const columns = carriedTitles.map((title) => ({ title, text: (row) => row[title] }));
  columns[0].cell = (row) => subjectLink(subjectById.get(row.Subject), listed);
  const rows = new PagedTable(byId("locf-table"), columns, "row", "No row matches.");
  const lines = carriedRows.map((row) => Object.values(row).join("\n").toLowerCase());
  byId("locf-search").oninput = (event) => {
    const wanted = words(event.target);
    rows.show(carriedRows.filter((_, row) => wanted.every((word) => lines[row].includes(word))));
  };
  rows.show(carriedRows);
}
