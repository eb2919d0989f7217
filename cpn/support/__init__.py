"""What every subject needs: files, limits, grammars, native code, XML, sheets and text."""
