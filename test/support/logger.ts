/** A logger that prints nothing and keeps its entries for the test to read. */
export function recordingLogger() {
  const entries: { level: string; message: string; fields: Record<string, any> }[] = [];
  const at = (level: string) => (fields: Record<string, any>, message: string) => {
    entries.push({ level, message, fields });
  };
  /** The warnings and errors as text, each with the message of its `err`. */
  const problems = () =>
    entries
      .filter(({ level }) => level === 'warn' || level === 'error')
      .map(({ message, fields }) => `${message} ${fields.err?.message ?? ''}`.trim());
  return { entries, problems, debug: () => {}, info: at('info'), warn: at('warn'), error: at('error') };
}
