// Building blocks. Data only ever become text nodes, never markup.

const PAGE_SIZE = 20;

const byId = (id) => document.getElementById(id);
const number = (count) => count.toLocaleString("en-US");
const words = (input) => input.value.toLowerCase().split(/\s+/).filter(Boolean);
const collator = new Intl.Collator("en", { numeric: true });

// element("td.number", {title: "..."}, "12")
function element(tagAndClasses, properties = {}, ...children) {
  const [tag, ...classes] = tagAndClasses.split(".");
  const node = Object.assign(document.createElement(tag), properties);
  node.classList.add(...classes);
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

function button(classes, onclick, ...children) {
  return element(`button${classes}`, { type: "button", onclick }, ...children);
}

function setOptions(select, labels) {
  select.replaceChildren(...labels.map((label) => element("option", {}, label)));
}

function table(head, rows) {
  const body = element("tbody", {}, ...rows);
  const thead = element("thead", {}, element("tr", {}, ...head));
  return element("div.scroll", {}, element("table", {}, thead, body));
}

// A sortable table that draws one page at a time. A column has a title, text(row) to sort by,
// and optionally cell(row) to show something else.
class PagedTable {
  constructor(host, columns, noun, nothing) {
    Object.assign(this, { columns, noun, nothing, rows: [], page: 0, order: null });
    this.heads = columns.map((column) =>
      element("th", { scope: "col" }, button(".sort", () => this.sort(column), column.title)),
    );
    const grid = table(this.heads, []);
    this.body = grid.querySelector("tbody");
    this.status = element("span.quiet", { role: "status" });
    this.previous = button("", () => this.turnTo(this.page - 1), "Previous");
    this.next = button("", () => this.turnTo(this.page + 1), "Next");
    const pager = element("div.pager", {}, this.status, this.previous, this.next);
    host.replaceChildren(grid, pager);
  }

  show(rows) {
    this.rows = [...rows];
    if (this.order) {
      const { column, sign } = this.order;
      this.rows.sort((a, b) => sign * collator.compare(column.text(a), column.text(b)));
    }
    this.turnTo(0);
  }

  sort(column) {
    const sign = this.order?.column === column ? -this.order.sign : 1;
    this.order = { column, sign };
    this.heads.forEach((head, position) => {
      const direction = sign > 0 ? "ascending" : "descending";
      head.ariaSort = this.columns[position] === column ? direction : null;
    });
    this.show(this.rows);
  }

  turnTo(page) {
    const total = this.rows.length;
    if (page < 0 || (page > 0 && page * PAGE_SIZE >= total)) return;
    this.page = page;
    const start = page * PAGE_SIZE;
    const shown = this.rows.slice(start, start + PAGE_SIZE);
    this.body.replaceChildren(...shown.map((row) => this.line(row)));
    const range = total > PAGE_SIZE ? `${number(start + 1)}–${number(start + shown.length)} of ` : "";
    const counted = `${range}${number(total)} ${this.noun}${total === 1 ? "" : "s"}`;
    this.status.textContent = total ? counted : this.nothing;
    // Not `disabled`, which would drop the keyboard's focus on the last page.
    this.previous.ariaDisabled = page === 0;
    this.next.ariaDisabled = start + PAGE_SIZE >= total;
    this.previous.hidden = this.next.hidden = total <= PAGE_SIZE;
  }

  line(row) {
    const cells = this.columns.map((column) => element("td", {}, (column.cell ?? column.text)(row)));
    return element("tr", {}, ...cells);
  }
}
