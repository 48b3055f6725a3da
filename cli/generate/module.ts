import type { Contract, Method } from '../../rpc-core/contract/contract.js';
import type { ObjectShape, Type } from '../../rpc-core/contract/type.js';
import { annotationOf, enclose, expressionOf, property, quote, type Direction } from './expressions.js';
import { Names, namesFor } from './names.js';
import { inOrder, isUnion, type Declaration } from './order.js';
import { classType, type ClassType } from './signature.js';

/** The first line, by which a later run knows that it may replace the file. */
export const header = '// Written by `tandem generate`. Change the Java classes and run it again; edits here are lost.';

export interface Model {
  readonly contracts: readonly Contract[];
  readonly origins: ReadonlyMap<object, ClassType>;
  baseOf(this: void, union: ObjectShape): ObjectShape;
}

const imported = { values: ['arg', 'contract', 'method', 't'], types: ['Input', 'Type', 'Value'] };
const globals = 'Array ReadonlyArray Set ReadonlySet Map ReadonlyMap Date Uint8Array Object Promise'.split(' ');
const width = 120;

/** The source of a module that exports the contracts, and the types that they use. */
export function writeModule(model: Model, language: 'ts' | 'js'): string {
  return new ModuleWriter(model, language === 'ts').write();
}

class ModuleWriter {
  readonly #names = new Map<Declaration, string>();
  /** For those whose TypeScript types are spelt out, because they lead back to themselves. */
  readonly #inputNames = new Map<Declaration, string>();
  readonly #used = new Set<string>();

  constructor(
    private readonly model: Model,
    private readonly typed: boolean,
  ) {}

  write(): string {
    const groups = inOrder(this.model.contracts, this.model.baseOf);
    const all = groups.flatMap(({ members }) => members);
    const cyclic = new Set(groups.flatMap((group) => (group.cyclic ? group.members : [])));
    const names = new Names([...imported.types, ...globals]);
    // Contracts get first choice, and the made-up names the last.
    for (const each of new Set([...this.model.contracts, ...all.filter((one) => !isUnion(one)), ...all])) {
      const candidates = namesFor(
        this.model.origins.get(each) ?? classType('name' in each ? each.name : each.className),
      );
      this.#names.set(each, names.take(isUnion(each) ? candidates.map((name) => `Any${name}`) : candidates));
    }
    for (const each of all) {
      const isSpeltOut =
        cyclic.has(each) || (isUnion(each) && each.subclasses.some(({ shape }) => cyclic.has(shape as ObjectShape)));
      if (isSpeltOut) this.#inputNames.set(each, names.take([`${this.#nameOf(each)}Input`]));
    }

    const declarations = all.map((each) => this.#declare(each));
    const used = (list: string[]) => list.filter((name) => this.#used.has(name));
    const imports = [...used(imported.values), ...used(imported.types).map((name) => `type ${name}`)];
    return `${header}\nimport { ${imports.join(', ')} } from 'tandem-rpc';\n\n${declarations.join('\n\n')}\n`;
  }

  readonly #nameOf = (declaration: Declaration): string => this.#names.get(declaration)!;

  #use(name: string): string {
    this.#used.add(name);
    return name;
  }

  #expression(type: Type): string {
    const code = expressionOf(type, this.#nameOf);
    if (code.startsWith('t.')) this.#use('t');
    return code;
  }

  #declare(declaration: Declaration): string {
    const name = this.#nameOf(declaration);
    const start = `export const ${name} =`;
    if ('methods' in declaration) {
      const methods = Object.values(declaration.methods).map((each) => this.#method(each));
      return enclose(`${start} ${this.#use('contract')}(${quote(declaration.name)}, {`, methods, '});', 0);
    }
    this.#use('t');
    const inputName = this.#inputNames.get(declaration);
    const typeArguments = this.typed && inputName ? `<${name}, ${inputName}>` : '';
    let code;
    if (declaration.kind === 'enum') {
      code = enclose(`${start} t.enum(${quote(declaration.className)}, [`, declaration.names.map(quote), ']);', width);
    } else if (isUnion(declaration)) {
      const open = `${start} t.withSubclasses(${this.#nameOf(this.model.baseOf(declaration))}, [`;
      const cast = typeArguments && ` as ${this.#use('Type')}${typeArguments}`;
      code = enclose(
        open,
        declaration.subclasses.map((each) => this.#expression(each)),
        `])${cast};`,
        width,
      );
    } else {
      const fields = Object.entries(declaration.fields).map(
        ([key, type]) => `${property(key)}: ${this.#expression(type)}`,
      );
      const annotated = typeArguments ? `export const ${name}: ${this.#use('Type')}${typeArguments} =` : start;
      const open = `${annotated} t.object${typeArguments}(${quote(declaration.className)}, ${inputName ? '() => ({' : '{'}`;
      code = enclose(open, fields, inputName ? '}));' : '});', 0);
    }
    if (!this.typed) return code;
    if (!inputName || declaration.kind === 'enum')
      return `${code}\nexport type ${name} = ${this.#use('Value')}<typeof ${name}>;`;
    return [code, this.#spellOut(declaration, 'received'), this.#spellOut(declaration, 'sent')].join('\n');
  }

  #method({ key, name, parameters, result, throws }: Method): string {
    const items = parameters.map(({ name, type }) =>
      name === undefined ? this.#expression(type) : `${this.#use('arg')}(${quote(name)}, ${this.#expression(type)})`,
    );
    const options = [
      ...(name === key ? [] : [`name: ${quote(name)}`]),
      ...(throws.length === 0 ? [] : [`throws: [${throws.map((each) => this.#expression(each)).join(', ')}]`]),
    ];
    const parts = [enclose('[', items, ']', width - 5), this.#expression(result)];
    if (options.length > 0) parts.push(`{ ${options.join(', ')} }`);
    return enclose(`${property(key)}: ${this.#use('method')}(`, parts, ')', width - 3);
  }

  readonly #typeNameOf = (declaration: Declaration, direction: Direction): string => {
    const name = this.#nameOf(declaration);
    if (direction === 'received' || ('kind' in declaration && declaration.kind === 'enum')) return name;
    return this.#inputNames.get(declaration) ?? `${this.#use('Input')}<typeof ${name}>`;
  };

  #spellOut(shape: ObjectShape, direction: Direction): string {
    const name = this.#typeNameOf(shape, direction);
    if (isUnion(shape)) {
      const base = `({ $class?: undefined } & ${this.#typeNameOf(this.model.baseOf(shape), direction)})`;
      const others = shape.subclasses
        .map((each) => each.shape as ObjectShape)
        .map((each) => `({ $class: ${quote(each.className)} } & ${this.#typeNameOf(each, direction)})`);
      return `export type ${name} =\n  | ${[base, ...others].join('\n  | ')};`;
    }
    const fields = Object.entries(shape.fields).map(([key, type]) => {
      const optional = direction === 'sent' && type.allowsNull ? '?' : '';
      return `  ${property(key)}${optional}: ${annotationOf(type, direction, this.#typeNameOf)};`;
    });
    return [`export interface ${name} {`, ...fields, '}'].join('\n');
  }
}
