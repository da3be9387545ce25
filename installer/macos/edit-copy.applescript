-- UNTESTED. Editors on macOS hand files to an application, and this one passes them to the launcher beside it.
on open theCopies
	set theCommand to "\"$(dirname " & quoted form of POSIX path of (path to me) & ")/Flareapp.app/Contents/MacOS/flareapp-edit-copy\""
	repeat with theCopy in theCopies
		set theCommand to theCommand & " " & quoted form of POSIX path of theCopy
	end repeat
	-- This waits for the window to close, since `open -W` takes the end of this application for the end of the edit.
	do shell script theCommand & " > /dev/null 2>&1 || true"
end open
