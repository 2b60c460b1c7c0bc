/** Comments, strings, tags, and the names of attributes and variables: enough for XML and XQuery. */
const TOKEN =
  /(?<comment><!--.*?-->|\(:.*?:\))|(?<string>"[^"]*")|(?<tag><[/?]?[\w:.-]+|[/?]?(?<![\s=])>|\/>)|(?<name>\$[\w:-]+|(?<=\s)[\w:-]+(?=="))/g;

/** A longer text is shown plain. */
const MOST_COLOURED = 200_000;

export function element(
  name: string,
  className: string,
  ...content: (Node | string)[]
): HTMLElement {
  const made = document.createElement(name);
  made.className = className;
  made.append(...content);
  return made;
}

export function coloured(text: string): DocumentFragment {
  const all = new DocumentFragment();
  let end = 0;
  for (const match of text.length > MOST_COLOURED ? [] : text.matchAll(TOKEN)) {
    const kind = Object.entries(match.groups ?? {}).find(([, found]) => found)?.[0] ?? "";
    all.append(text.slice(end, match.index), element("span", kind, match[0]));
    end = match.index + match[0].length;
  }
  all.append(text.slice(end));
  return all;
}

/** A text area with colours, line numbers and marks. */
export class Editor {
  readonly #area: HTMLTextAreaElement;
  readonly #lines: HTMLElement;

  constructor(id: string, onChange: () => void) {
    this.#area = document.querySelector(`#${id} textarea`) as HTMLTextAreaElement;
    this.#lines = document.querySelector(`#${id} pre`) as HTMLElement;
    this.#area.addEventListener("input", () => {
      this.#draw();
      onChange();
    });
    this.#area.addEventListener("scroll", () => {
      this.#lines.style.translate = `${-this.#area.scrollLeft}px ${-this.#area.scrollTop}px`;
    });
  }

  get text(): string {
    return this.#area.value;
  }

  set text(text: string) {
    this.#area.value = text;
    this.#area.scrollTo(0, 0);
    this.#draw();
  }

  mark(line: number): void {
    this.#lines.children[line - 1]?.classList.add("faulty");
  }

  clearMarks(): void {
    for (const line of this.#lines.querySelectorAll(".faulty")) line.classList.remove("faulty");
  }

  goTo(line: number, column: number): void {
    const before = this.text.split("\n").slice(0, line - 1);
    const offset = before.reduce((sum, text) => sum + text.length + 1, column - 1);
    this.#area.setSelectionRange(offset, offset);
    this.#area.focus();
    const top = (this.#lines.children[line - 1] as HTMLElement | undefined)?.offsetTop ?? 0;
    this.#area.scrollTop = top - this.#area.clientHeight / 2;
  }

  #draw(): void {
    const lines = new DocumentFragment();
    for (const line of this.text.split("\n")) lines.append(element("div", "line", coloured(line)));
    this.#lines.replaceChildren(lines);
  }
}
