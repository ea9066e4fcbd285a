-- The virtual user, for processes. Each procedure does one step of the script language, and returns when that is done.
-- Targets are paths of instances and signals, as in a script.
library faum;
use faum.signals.long;

package user is
  -- Does any lines of the script language. Their variables last for the whole run.
  procedure perform(steps : string);
  -- A text as the script language writes it.
  function quoted(text : string) return string;
  -- Makes the paths in later steps relative to this folder, which is itself relative to the top entity's file.
  procedure take_files_from(folder : string);

  -- The value of an expression of the script language, such as a variable that a match has set.
  impure function value_of(expression : string) return string;
  impure function integer_of(expression : string) return long;
  impure function holds(expression : string) return boolean;

  procedure pause(duration : time);
  procedure expect(target, text : string; within : time := 60 sec);
  -- Says whether the text came, in place of failing the experiment.
  procedure expect(target, text : string; within : time; found : out boolean);
  procedure expect_match(target, regex : string; within : time := 60 sec);
  procedure expect_image(monitor, image : string; mask : string := ""; tolerance : natural := 0; within : time := 60 sec);
  procedure await(signal_path, value : string; within : time := 60 sec);

  procedure type_text(target, text : string);
  procedure press(keyboard, keys : string);
  procedure press_button(signal_path : string; duration : time := 100 ms);
  -- Clicks the last match on a monitor.
  procedure click(pointer : string);
  procedure click(pointer : string; x, y : integer);
  procedure move(pointer : string; x, y : integer);
  procedure insert(drive, image : string);
  procedure eject(drive : string);
  procedure set(signal_path, value : string);
  procedure screenshot(monitor, image : string);
  procedure inject(fault : string);
  procedure repair(fault : string);

  -- A mark must be known before the run, so declare it as `constant ready : string := new_mark("ready")`.
  impure function new_mark(name : string) return string;
  procedure mark(name : string);

  procedure print(text : string);
  procedure check(condition : boolean; message : string := "the condition is false");
  procedure fail(message : string);
  -- Ends the run well.
  procedure finish_experiment;

  -- How many steps the virtual user has done.
  signal steps_done : long := 0;
end;

package body user is
  -- The simulator supplies the work of these four.
  impure function hand_in(steps : string) return long is begin return 0; end;
  impure function evaluate(expression : string) return string is begin return ""; end;
  procedure note_folder(folder : string) is begin end;
  procedure note_mark(name : string) is begin end;

  procedure perform(steps : string) is
    constant number : long := hand_in(steps);
  begin
    wait until steps_done >= number;
  end;

  function quoted(text : string) return string is
    constant numerals : string := "0123456789abcdef";
    variable result : string(1 to 4 * text'length);
    variable length, code : natural := 0;
  begin
    for i in text'range loop
      code := character'pos(text(i));
      if code < 32 or code > 126 or text(i) = '"' or text(i) = '\' then
        result(length + 1 to length + 4) := "\x" & numerals(code / 16 + 1) & numerals(code mod 16 + 1);
        length := length + 4;
      else
        length := length + 1;
        result(length) := text(i);
      end if;
    end loop;
    return '"' & result(1 to length) & '"';
  end;

  -- A regular expression between slashes.
  function delimited(regex : string) return string is
    variable result : string(1 to 2 * regex'length);
    variable length : natural := 0;
    variable escaped : boolean := false;
  begin
    for i in regex'range loop
      if regex(i) = '/' and not escaped then
        length := length + 1;
        result(length) := '\';
      end if;
      escaped := regex(i) = '\' and not escaped;
      length := length + 1;
      result(length) := regex(i);
    end loop;
    return '/' & result(1 to length) & '/';
  end;

  function limit(within : time) return string is begin return " within " & time'image(within); end;
  function place(x, y : integer) return string is begin return integer'image(x) & ", " & integer'image(y); end;

  procedure take_files_from(folder : string) is begin note_folder(folder); end;
  impure function value_of(expression : string) return string is begin return evaluate(expression); end;

  impure function integer_of(expression : string) return long is
  begin
    return long'value(evaluate("integer(" & expression & ")"));
  end;

  impure function holds(expression : string) return boolean is
  begin
    return evaluate("not (" & expression & ")") = "false";
  end;

  procedure pause(duration : time) is begin perform("wait " & time'image(duration)); end;

  procedure expect(target, text : string; within : time := 60 sec) is
  begin
    perform("expect " & target & " " & quoted(text) & limit(within));
  end;

  procedure expect(target, text : string; within : time; found : out boolean) is
  begin
    perform("expect " & target & limit(within) & LF & "case " & quoted(text) & LF & "let _found = true" & LF
      & "timeout" & LF & "let _found = false" & LF & "end");
    found := holds("_found");
  end;

  procedure expect_match(target, regex : string; within : time := 60 sec) is
  begin
    perform("expect " & target & " " & delimited(regex) & limit(within));
  end;

  procedure expect_image(monitor, image : string; mask : string := ""; tolerance : natural := 0; within : time := 60 sec) is
    constant head : string := "expect " & monitor & " image " & quoted(image);
    constant tail : string := " tolerance " & integer'image(tolerance) & limit(within);
  begin
    if mask = "" then perform(head & tail); else perform(head & " mask " & quoted(mask) & tail); end if;
  end;

  procedure await(signal_path, value : string; within : time := 60 sec) is
  begin
    perform("await " & signal_path & " = " & quoted(value) & limit(within));
  end;

  procedure type_text(target, text : string) is begin perform("type " & target & " " & quoted(text)); end;
  procedure press(keyboard, keys : string) is begin perform("press " & keyboard & " " & keys); end;

  procedure press_button(signal_path : string; duration : time := 100 ms) is
  begin
    perform("press " & signal_path & " for " & time'image(duration));
  end;

  procedure click(pointer : string) is begin perform("click " & pointer); end;
  procedure click(pointer : string; x, y : integer) is begin perform("click " & pointer & " at " & place(x, y)); end;
  procedure move(pointer : string; x, y : integer) is begin perform("move " & pointer & " to " & place(x, y)); end;
  procedure insert(drive, image : string) is begin perform("insert " & drive & " " & quoted(image)); end;
  procedure eject(drive : string) is begin perform("eject " & drive); end;
  procedure set(signal_path, value : string) is begin perform("set " & signal_path & " = " & quoted(value)); end;
  procedure screenshot(monitor, image : string) is begin perform("screenshot " & monitor & " " & quoted(image)); end;
  procedure inject(fault : string) is begin perform("inject " & fault); end;
  procedure repair(fault : string) is begin perform("repair " & fault); end;

  impure function new_mark(name : string) return string is
  begin
    note_mark(name);
    return name;
  end;

  procedure mark(name : string) is begin perform("mark " & name); end;
  procedure print(text : string) is begin perform("print " & quoted(text)); end;

  procedure check(condition : boolean; message : string := "the condition is false") is
  begin
    perform("check " & boolean'image(condition) & ", " & quoted(message));
  end;

  procedure fail(message : string) is begin perform("fail " & quoted(message)); end;

  procedure finish_experiment is
  begin
    perform("finish");
    wait;
  end;
end;
