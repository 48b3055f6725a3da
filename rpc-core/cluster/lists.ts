export function sameItems<T>(one: readonly T[], other: readonly T[]): boolean {
  return one === other || (one.length === other.length && one.every((item, index) => item === other[index]));
}

const listsRemembered = 8;

/** Gives back an earlier array when a list has the same items, so that what is cached by identity stays valid. */
export function stableLists<T>(): (list: readonly T[]) => readonly T[] {
  const recent: (readonly T[])[] = [];
  return (list) => {
    const known = recent.find((each) => sameItems(each, list));
    if (known !== undefined) return known;
    const copy = [...list];
    if (recent.unshift(copy) > listsRemembered) recent.pop();
    return copy;
  };
}
