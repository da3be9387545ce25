; UNTESTED. After `py run.py bundle`, compile with Inno Setup 6:  iscc installer\windows\flareapp.iss
[Setup]
AppName=Flareapp
AppVerName=Flareapp
DefaultDirName={autopf}\Flareapp
PrivilegesRequired=lowest
ChangesAssociations=yes
DisableProgramGroupPage=yes
OutputDir=..\..\dist
OutputBaseFilename=flareapp-setup

[Files]
Source: "..\..\dist\flareapp\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Flareapp"; Filename: "{app}\flareapp-window.exe"

[Registry]
Root: HKA; Subkey: "Software\Classes\SystemFileAssociations\image\shell\Flareapp"; ValueType: string; ValueData: "Open with Flareapp"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\SystemFileAssociations\image\shell\Flareapp\command"; ValueType: string; ValueData: """{app}\flareapp-window.exe"" ""%1"""
