; The per-user installer. build.py defines STAGE, OUTPUT, VERSION, EDITION, COMPRESSOR, SIZE_KB and
; LONGEST_NAME. docs/installing.md lists the switches and exit codes.

; Debian's NSIS makes 64-bit installers, which 64-bit wine needs. NSIS for Windows does not.
!if /FileExists "${NSISDIR}/Stubs/zlib-amd64-unicode"
  Target amd64-unicode
!else
  Target x86-unicode
!endif
SetCompressor ${COMPRESSOR}
!if "${COMPRESSOR}" != "zlib"
  SetCompressorDictSize 64
!endif

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include Sections.nsh
!include WinVer.nsh
!include x64.nsh
!include Win\COM.nsh
!include Win\Propkey.nsh

!define APP_ID "GridRel.GridRel" ; as in gridrel_app/main.py
!define FILE_TYPE "GridRel.Project"
!define CLASSES "Software\Classes"
!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\GridRel"
!define PYTHONW "$INSTDIR\runtime\pythonw.exe"
!define ICON "$INSTDIR\gridrel.ico"
!define SHORTCUT "$SMPROGRAMS\GridRel.lnk"

!define EXIT_RUNNING 3
!define EXIT_BAD_FOLDER 4
!define EXIT_OLD_WINDOWS 5
!define EXIT_INCOMPLETE 6

Name "GridRel ${VERSION}${EDITION}"
BrandingText "GridRel ${VERSION}${EDITION}"
OutFile "${OUTPUT}"
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off
InstallDir "$LOCALAPPDATA\Programs\GridRel"
InstallDirRegKey HKCU "${ENTRY}" "InstallLocation"

VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "GridRel"
VIAddVersionKey "ProductVersion" "${VERSION}"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "FileDescription" "GridRel setup${EDITION}"
VIAddVersionKey "LegalCopyright" ""

!define MUI_ICON "gridrel.ico"
!define MUI_UNICON "gridrel.ico"
!define MUI_WELCOMEFINISHPAGE_BITMAP "finish.bmp"
!define MUI_COMPONENTSPAGE_NODESC
!define MUI_COMPONENTSPAGE_TEXT_TOP "GridRel is installed for you alone, and needs no \
  administrator. An earlier release is replaced; your projects and settings stay."
!insertmacro MUI_PAGE_COMPONENTS
!define MUI_PAGE_CUSTOMFUNCTION_PRE KeepFolderOnUpgrade
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TITLE "GridRel is installed"
!define MUI_FINISHPAGE_TEXT "You will find it in the Start menu. In GridRel, F1 opens the manual."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open GridRel now"
!define MUI_FINISHPAGE_RUN_FUNCTION OpenGridRel
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "GridRel will be removed. Your projects, reports and settings stay."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Refuse CODE TEXT
  MessageBox MB_OK|MB_ICONSTOP "${TEXT}" /SD IDOK
  SetErrorLevel ${CODE}
  Quit
!macroend

; A library that is loaded cannot be opened for writing.
!macro RequireClosed
  ${Do}
    FindFirst $0 $1 "$INSTDIR\runtime\python3??.dll"
    StrCpy $2 ""
    ${DoWhile} $1 != ""
      ClearErrors
      FileOpen $3 "$INSTDIR\runtime\$1" a
      ${If} ${Errors}
        StrCpy $2 "in use"
      ${EndIf}
      FileClose $3
      FindNext $0 $1
    ${Loop}
    FindClose $0
    ${If} $2 == ""
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "GridRel is running, or its \
      folder is read-only. Save your work, close GridRel and choose Retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel ${EXIT_RUNNING}
      Quit
    ${EndIf}
  ${Loop}
!macroend

!macro ChangePath HOW
  nsExec::Exec '"$INSTDIR\runtime\python.exe" "$INSTDIR\runtime\user_path.py" ${HOW} "$INSTDIR\bin"'
  Pop $0
  ${If} $0 != 0
    DetailPrint "The PATH could not be changed."
  ${EndIf}
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=1000
!macroend

; Only these two folders are ever removed whole. Neither holds anything of the user's.
!macro RemoveProgram
  RMDir /r "$INSTDIR\runtime"
  RMDir /r "$LOCALAPPDATA\GridRel\Cache\kernels"
!macroend

!macro RefreshFileTypes
  System::Call 'shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)'
!macroend

Section "GridRel"
  SectionIn RO
  Call RequireSuitableFolder
  !insertmacro RequireClosed
  SetOutPath "$INSTDIR"
  File "${STAGE}\gridrel.ico" ; first, since it marks the folder as GridRel's
  DetailPrint "Copying files"
  SetDetailsPrint none
  !insertmacro RemoveProgram
  ClearErrors
  File /r "${STAGE}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  SetDetailsPrint both
  ${If} ${Errors}
    !insertmacro Refuse ${EXIT_INCOMPLETE} "Some files could not be written. Is the disk full?"
  ${EndIf}
  Call AddShortcut
  Call AddFileType
  Call AddToInstalledApps
SectionEnd

Section "The gridrel command, on your PATH" CommandSection
  !insertmacro ChangePath add
  WriteRegDWORD HKCU "${ENTRY}" "OnPath" 1
SectionEnd

Function .onInit
  ${IfNot} ${AtLeastBuild} 17763
  ${OrIfNot} ${RunningX64}
    !insertmacro Refuse ${EXIT_OLD_WINDOWS} "GridRel needs 64-bit Windows 10 (1809) or later."
  ${EndIf}
  ReadRegDWORD $0 HKCU "${ENTRY}" "OnPath"
  ${GetParameters} $1
  ClearErrors
  ${GetOptions} $1 "/NOPATH" $2
  ${IfNot} ${Errors}
  ${OrIf} $0 == "0"
    !insertmacro UnselectSection ${CommandSection}
  ${EndIf}
FunctionEnd

Function KeepFolderOnUpgrade
  ${If} ${FileExists} "${ICON}"
    Abort
  ${EndIf}
FunctionEnd

Function RequireSuitableFolder
  StrLen $0 "$INSTDIR"
  IntOp $0 $0 + ${LONGEST_NAME}
  ${If} $0 > 258
    !insertmacro Refuse ${EXIT_BAD_FOLDER} "The path of this folder is too long. Choose a shorter one."
  ${EndIf}
  ${If} ${FileExists} "$INSTDIR\runtime\*.*"
  ${AndIfNot} ${FileExists} "${ICON}"
    !insertmacro Refuse ${EXIT_BAD_FOLDER} "$INSTDIR holds other files. Choose an empty folder."
  ${EndIf}
  CreateDirectory "$INSTDIR"
  ClearErrors
  FileOpen $0 "$INSTDIR\~gridrel.tmp" w
  ${If} ${Errors}
    !insertmacro Refuse ${EXIT_BAD_FOLDER} "You may not write to $INSTDIR. Choose another folder."
  ${EndIf}
  FileClose $0
  Delete "$INSTDIR\~gridrel.tmp"
FunctionEnd

; With the identifier that the window also sets, the taskbar pins GridRel and not Python.
Function AddShortcut
  StrCpy $OUTDIR "$DOCUMENTS" ; becomes the shortcut's working folder
  CreateDirectory "$SMPROGRAMS"
  CreateShortcut "${SHORTCUT}" "${PYTHONW}" "-m open_gridrel" "${ICON}" 0 SW_SHOWNORMAL "" \
    "Power system reliability studies"
  !insertmacro ComHlpr_CreateInProcInstance ${CLSID_ShellLink} ${IID_IPersistFile} r0 ""
  ${If} $0 P<> 0
    ${IPersistFile::Load} $0 '("${SHORTCUT}", 2).r4'
    ${IUnknown::QueryInterface} $0 '("${IID_IPropertyStore}", .r1)'
    ${If} $4 = 0
    ${AndIf} $1 P<> 0
      System::Call '*${SYSSTRUCT_PROPERTYKEY}(${PKEY_AppUserModel_ID})p.r2'
      System::Call '*(&w64 "${APP_ID}")p.r5'
      System::Call '*(&i2 ${VT_LPWSTR}, &i2 0, i 0, p r5, p 0)p.r3'
      ${IPropertyStore::SetValue} $1 '($2, $3)'
      ${IPropertyStore::Commit} $1 ""
      ${IUnknown::Release} $1 ""
      ${IPersistFile::Save} $0 '("${SHORTCUT}", 1)'
      System::Free $2
      System::Free $3
      System::Free $5
    ${EndIf}
    ${IUnknown::Release} $0 ""
  ${EndIf}
FunctionEnd

Function AddFileType
  WriteRegStr HKCU "${CLASSES}\.gridrel" "" "${FILE_TYPE}"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}" "" "GridRel project"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}" "AppUserModelID" "${APP_ID}"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\Application" "ApplicationName" "GridRel"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\Application" "ApplicationIcon" "${ICON}"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\DefaultIcon" "" "${ICON}"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\shell\open\command" "" '"${PYTHONW}" -m open_gridrel "%1"'
  !insertmacro RefreshFileTypes
FunctionEnd

Function AddToInstalledApps
  WriteRegStr HKCU "${ENTRY}" "DisplayName" "GridRel${EDITION}"
  WriteRegStr HKCU "${ENTRY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${ENTRY}" "DisplayIcon" "${ICON}"
  WriteRegStr HKCU "${ENTRY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${ENTRY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${ENTRY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${ENTRY}" "EstimatedSize" ${SIZE_KB}
  WriteRegDWORD HKCU "${ENTRY}" "NoModify" 1
  WriteRegDWORD HKCU "${ENTRY}" "NoRepair" 1
  WriteRegDWORD HKCU "${ENTRY}" "OnPath" 0
FunctionEnd

Function OpenGridRel
  SetOutPath "$DOCUMENTS"
  Exec '"${PYTHONW}" -m open_gridrel'
FunctionEnd

Section Uninstall
  ${IfNot} ${FileExists} "${ICON}"
    !insertmacro Refuse ${EXIT_BAD_FOLDER} "GridRel is not installed in $INSTDIR."
  ${EndIf}
  !insertmacro RequireClosed
  !insertmacro ChangePath remove
  DetailPrint "Removing files"
  SetDetailsPrint none
  !insertmacro RemoveProgram
  SetDetailsPrint both
  ; A later copy in another folder owns the shortcut and the registry entries.
  ReadRegStr $0 HKCU "${ENTRY}" "InstallLocation"
  ${If} $0 == $INSTDIR
    Delete "${SHORTCUT}"
    ReadRegStr $0 HKCU "${CLASSES}\.gridrel" ""
    ${If} $0 == "${FILE_TYPE}"
      DeleteRegKey HKCU "${CLASSES}\.gridrel"
    ${EndIf}
    DeleteRegKey HKCU "${CLASSES}\${FILE_TYPE}"
    DeleteRegKey HKCU "${ENTRY}"
    !insertmacro RefreshFileTypes
  ${EndIf}
  Delete "$INSTDIR\bin\gridrel.exe"
  Delete "$INSTDIR\Third-party licences.txt"
  Delete "$INSTDIR\uninstall.exe"
  ${IfNot} ${FileExists} "$INSTDIR\runtime\*.*"
    Delete "${ICON}"
  ${EndIf}
  RMDir "$INSTDIR\bin"
  RMDir "$INSTDIR"
  RMDir "$LOCALAPPDATA\GridRel\Cache"
SectionEnd
