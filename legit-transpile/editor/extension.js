// Starts the language server for the text form.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {vscode.ExtensionContext} context */
exports.activate = async (context) => {
  const command = vscode.workspace.getConfiguration("legit").get("path", "legit-transpile");
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.legit");
  const client = new LanguageClient(
    "legit",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "legit" })),
      synchronize: { fileEvents: watcher },
    },
  );
  context.subscriptions.push(watcher, client);
  await client.start();
};
