// The bundler turns these files into strings.
declare module "*.legit" {
  const text: string;
  export default text;
}

declare module "*.b" {
  const text: string;
  export default text;
}
