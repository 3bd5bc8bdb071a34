; The Windows installer, made from the bundle in dist\ecgviewer:  makensis -DVERSION=1.2.3 packaging/installer.nsi
; It installs for one user, so it needs no administrator. Removing it leaves corrections and settings alone.

Unicode true
; A 64-bit installer also runs under a Wine that has no 32-bit part, but not every NSIS can make one.
!if /FileExists "${NSISDIR}/Stubs/zlib-amd64-unicode"
  Target amd64-unicode
!endif
Name "ecgviewer ${VERSION}"
OutFile "..\dist\ecgviewer-${VERSION}-setup.exe"
InstallDir "$LOCALAPPDATA\Programs\ecgviewer"
RequestExecutionLevel user
ManifestDPIAware true

!define LISTED "Software\Microsoft\Windows\CurrentVersion\Uninstall\ecgviewer"
!define KIND "Software\Classes\ecgviewer.record"

LicenseData "..\LICENSE"
Page license
Page instfiles
UninstPage uninstConfirm
UninstPage instfiles

; The program is offered under "Open with", and takes no ending away from another.
!macro EachEnding action
  !insertmacro ${action} ".ecgstudy"
  !insertmacro ${action} ".ecgz"
  !insertmacro ${action} ".hea"
  !insertmacro ${action} ".edf"
  !insertmacro ${action} ".scp"
!macroend
!macro Offer ending
  WriteRegStr HKCU "Software\Classes\${ending}\OpenWithProgids" "ecgviewer.record" ""
!macroend
!macro Withdraw ending
  DeleteRegValue HKCU "Software\Classes\${ending}\OpenWithProgids" "ecgviewer.record"
!macroend

Section
  RMDir /r "$INSTDIR\_internal"  ; an earlier version's libraries
  SetOutPath "$INSTDIR"
  File /r "..\dist\ecgviewer\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\ecgviewer.lnk" "$INSTDIR\ecgviewerw.exe"
  WriteRegStr HKCU "${KIND}" "" "ECG"
  WriteRegStr HKCU "${KIND}\shell\open\command" "" '"$INSTDIR\ecgviewerw.exe" "%1"'
  !insertmacro EachEnding Offer
  WriteRegStr HKCU "${LISTED}" "DisplayName" "ecgviewer"
  WriteRegStr HKCU "${LISTED}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${LISTED}" "UninstallString" '"$INSTDIR\uninstall.exe"'
SectionEnd

Section "Uninstall"
  RMDir /r "$INSTDIR\_internal"
  Delete "$INSTDIR\ecgviewer.exe"
  Delete "$INSTDIR\ecgviewerw.exe"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\ecgviewer.lnk"
  !insertmacro EachEnding Withdraw
  DeleteRegKey HKCU "${KIND}"
  DeleteRegKey HKCU "${LISTED}"
SectionEnd
