// The user's answers: pairs of a command's flag and its value, which the server applies.

const NAMED = ["--column", "--cell", "--set", "--rate"];
export const LISTS = ["--join", "--history", "--forecast", "--open-orders"];

export function split(value) {
  const at = value.lastIndexOf("=");
  return [value.slice(0, at), value.slice(at + 1)];
}

const about = ([flag, value]) => (NAMED.includes(flag) ? `${flag} ${split(value)[0]}` : flag);

/** What is chosen for a flag, or for a flag and its subject, as in "--set order_cost". */
export function valueOf(choices, subject) {
  const [flag, value] = choices.find((each) => about(each) === subject) ?? [];
  return NAMED.includes(flag) ? split(value)[1] : value ?? "";
}

/** A new list. A blank value takes a choice back. */
export function withChoice(choices, flag, value) {
  if (LISTS.includes(flag)) {
    const isReplaced = ([other, table]) => other === flag && (table === value || [table, value].includes("none"));
    return [...choices.filter((each) => !isReplaced(each)), [flag, value]];
  }
  const [subject, text] = NAMED.includes(flag) ? split(value) : [null, value];
  // A cell is replaced only once, so a question on an earlier answer must change that answer.
  const isEarlier = (each) => flag === "--cell" && each[0] === flag && split(each[1])[1] === subject;
  if (choices.some(isEarlier)) return choices.map((each) => (isEarlier(each) ? [flag, `${split(each[1])[0]}=${text}`] : each));
  const others = choices.filter((each) => about(each) !== about([flag, value]));
  return text ? [...others, [flag, value]] : others;
}

export const areAlike = (one, other) => String(one.map(JSON.stringify).sort()) === String(other.map(JSON.stringify).sort());
