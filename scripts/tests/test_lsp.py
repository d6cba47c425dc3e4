"""Drives `emfix lsp` with pytest-lsp, which plays real editors and checks the protocol's rules."""

import asyncio
import subprocess
from pathlib import Path

import pytest

HANG_SECONDS = 120


async def fix(emfix: Path, model: Path, editor: str) -> str:
    """Apply one quick fix and then fix-all, and return the buffer."""
    import pytest_lsp
    from lsprotocol import types
    from pygls.workspace import TextDocument

    client = await pytest_lsp.ClientServerConfig(server_command=[str(emfix), "lsp"]).start()
    client.feature(types.CLIENT_REGISTER_CAPABILITY)(lambda _: None)
    uri = model.as_uri()
    buffer = TextDocument(uri, model.read_bytes().decode(), version=1)

    async def diagnostics() -> list[types.Diagnostic]:
        await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        return list(client.diagnostics[uri])

    async def apply(kind: types.CodeActionKind, at: types.Diagnostic) -> list[types.Diagnostic]:
        context = types.CodeActionContext(diagnostics=[at], only=[kind])
        actions = await client.text_document_code_action_async(
            types.CodeActionParams(types.TextDocumentIdentifier(uri), at.range, context)
        )
        edit = actions[0].edit
        edits = edit.document_changes[0].edits if edit.document_changes else edit.changes[uri]
        changes = [
            types.TextDocumentContentChangePartial(range=edit.range, text=edit.new_text)
            for edit in reversed(edits)
        ]
        for change in changes:
            buffer.apply_change(change)
        buffer.version += 1
        document = types.VersionedTextDocumentIdentifier(version=buffer.version, uri=uri)
        client.text_document_did_change(types.DidChangeTextDocumentParams(document, changes))
        return await diagnostics()

    capabilities = pytest_lsp.client_capabilities(editor)
    await client.initialize_session(
        types.InitializeParams(capabilities=capabilities, root_uri=model.parent.as_uri())
    )
    try:
        item = types.TextDocumentItem(uri, "xml", 1, buffer.source)
        client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        found = await diagnostics()
        assert [diagnostic.code for diagnostic in found] == ["too-few-values"] * 4
        found = await apply(types.CodeActionKind.QuickFix, found[0])
        assert len(found) == 3
        assert await apply(types.CodeActionKind.SourceFixAll, found[0]) == []
    finally:
        await client.shutdown_session()
        await client.stop()
    return buffer.source


@pytest.mark.usefixtures("lsp_client_installed")
@pytest.mark.parametrize("editor", ["visual-studio-code", "neovim"])
def test_emf_accepts_the_fixed_buffer(emfix: Path, railway: Path, emf: Path, editor: str) -> None:
    def is_accepted() -> bool:
        command = [emf, "check", "-m", railway.with_name("railway.ecore"), railway]
        return subprocess.run(command, check=False).returncode == 0

    original = railway.read_bytes()
    assert not is_accepted()
    text = asyncio.run(asyncio.wait_for(fix(emfix, railway, editor), HANG_SECONDS))
    assert railway.read_bytes() == original
    railway.write_bytes(text.encode())
    assert is_accepted()
