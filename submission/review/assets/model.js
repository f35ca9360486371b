// Unpacks what content.py packed. The scripts are joined into one module, in page.py's order.

const content = JSON.parse(document.getElementById("content").textContent);
const { texts, populations } = content;

const subjects = content.subjects.map((id, index) => ({
  index,
  id: texts[id],
  details: Object.fromEntries(
    Object.entries(content.details).map(([title, column]) => [title, texts[column[index]]]),
  ),
}));
const subjectById = new Map(subjects.map((subject) => [subject.id, subject]));

const carriedTitles = Object.keys(content.carried);
const carriedRows = (content.carried.Subject ?? []).map((_, row) =>
  Object.fromEntries(carriedTitles.map((title) => [title, texts[content.carried[title][row]]])),
);

let arms = content.arms[0];

const armOf = (subject) => arms.of[subject.index];
const isMember = (subject, population) => population.member[subject.index] === 1;
const codeOf = (subject, population) => texts[population.code[subject.index]];
const reasonOf = (subject, population) => texts[population.reason[subject.index]];
const explanationOf = (subject, population) => step(population.explanation[subject.index]);

function step(number) {
  const [kind, text, value, method, decisive, ...children] = content.steps[number];
  return {
    kind: texts[kind],
    text: texts[text],
    value: texts[value],
    method: texts[method],
    decisive: decisive === 1,
    children,
  };
}

function rulesOf(subject, population) {
  const steps = explanationOf(subject, population).children.map(step);
  return steps.filter((each) => each.kind === "rule");
}

// Returns a test for "a source record behind one of this subject's flags holds the word".
function recordSearch(word) {
  const holds = texts.map((text) => text.toLowerCase().includes(word));
  const found = new Uint8Array(content.steps.length);
  content.steps.forEach(([kind, text, value, , , ...children], number) => {
    const here = texts[kind] === "record" && (holds[text] || holds[value]);
    found[number] = here || children.some((child) => found[child]); // children come first
  });
  return (subject) => populations.some((each) => found[each.explanation[subject.index]]);
}
