// What an expression can give, as far as its form shows.
import { type AnyNode, parseExpressionAt } from "acorn";

const COMPARISONS = ["<", ">", "<=", ">=", "==", "!=", "===", "!==", "in", "instanceof"];
const QUESTIONS = ["test", "includes", "startsWith", "endsWith", "every", "some", "isInteger", "isArray"];

/** Whether it only chooses among texts that its author wrote. */
export function givesConstants(expression: string): boolean {
  return resultsOf(parsed(expression), false).every(isConstant);
}

export function givesBooleans(expression: string): boolean {
  return resultsOf(parsed(expression), true).every(isBoolean);
}

function parsed(expression: string): AnyNode | undefined {
  try {
    return parseExpressionAt(expression, 0, { ecmaVersion: "latest" });
  } catch {
    return undefined;
  }
}

/** The parts whose value may be the whole's. The left of && is so only when it is falsy, which counts if `all`. */
function resultsOf(node: AnyNode | undefined, all: boolean): (AnyNode | undefined)[] {
  if (node?.type === "ConditionalExpression")
    return [node.consequent, node.alternate].flatMap((one) => resultsOf(one, all));
  if (node?.type !== "LogicalExpression") return [node];
  return [...(node.operator === "&&" && !all ? [] : resultsOf(node.left, all)), ...resultsOf(node.right, all)];
}

function isConstant(node: AnyNode | undefined): boolean {
  const only = (part: AnyNode | null): boolean => resultsOf(part ?? undefined, false).every(isConstant);
  switch (node?.type) {
    case "Literal":
      return true;
    case "TemplateLiteral":
      return node.expressions.every(only);
    case "BinaryExpression":
      return only(node.left) && only(node.right);
    case "MemberExpression":
      return (
        node.object.type === "ObjectExpression" &&
        node.object.properties.every((one) => one.type === "Property" && only(one.value))
      );
    default:
      return false;
  }
}

function isBoolean(node: AnyNode | undefined): boolean {
  switch (node?.type) {
    case "Literal":
      return typeof node.value === "boolean";
    case "BinaryExpression":
      return COMPARISONS.includes(node.operator);
    case "UnaryExpression":
      return node.operator === "!";
    case "CallExpression": {
      const method = node.callee.type === "MemberExpression" ? node.callee.property : undefined;
      return method?.type === "Identifier" && QUESTIONS.includes(method.name);
    }
    default:
      return false;
  }
}
