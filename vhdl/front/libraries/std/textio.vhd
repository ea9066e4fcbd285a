package textio is
  type line is access string;
  type text is file of string;
  type side is (right, left);
  subtype width is natural;
  file input : text open read_mode is "STD_INPUT";
  file output : text open write_mode is "STD_OUTPUT";
  --@declarations
  --@if 08
  alias string_read is sread [line, string, natural];
  alias swrite is write [line, string, side, width];
  alias string_write is write [line, string, side, width];
  --@set V bit_vector
  --@include io_aliases
  --@end
end;

package body textio is
  -- As C's "%.{digits}f".
  function format_real(value : real; digits : natural) return string;

  function is_blank(c : character) return boolean is
  begin
    return c = ' ' or c = HT or c = CR or c = character'val(160);
  end;

  function is_digit(c : character) return boolean is begin return c >= '0' and c <= '9'; end;

  function to_lower(s : string) return string is
    variable result : string(1 to s'length) := s;
  begin
    for i in result'range loop
      if result(i) >= 'A' and result(i) <= 'Z' then result(i) := character'val(character'pos(result(i)) + 32); end if;
    end loop;
    return result;
  end;

  -- The readers below look at a line through `peek`, with positions counted from 1, and `consume` what they accept.
  procedure peek(l : inout line; at : positive; c : out character) is
  begin
    if l = null or at > l'length then c := NUL;
    elsif l'ascending then c := l(l'left + at - 1);
    else c := l(l'left - at + 1);
    end if;
  end;

  procedure advance(l : inout line; at : inout positive; c : out character) is
  begin
    at := at + 1;
    peek(l, at, c);
  end;

  procedure skip_blanks(l : inout line; at : inout positive; c : inout character) is
  begin
    peek(l, at, c);
    while is_blank(c) loop advance(l, at, c); end loop;
  end;

  function slice(s : string; first, last : integer) return string is
    alias whole : string(1 to s'length) is s;
    constant result : string(1 to last - first + 1) := whole(first to last);
  begin
    return result;
  end;

  procedure consume(l : inout line; count : natural) is
    variable rest : line;
  begin
    if count > 0 then
      rest := new string'(slice(l.all, count + 1, l'length));
      deallocate(l);
      l := rest;
    end if;
  end;

  procedure append(l : inout line; s : string) is
    variable longer : line;
  begin
    if l = null then
      l := new string(1 to s'length);
      l.all := s;
    else
      longer := new string(1 to l'length + s'length);
      longer(1 to l'length) := l.all;
      longer(l'length + 1 to longer'length) := s;
      deallocate(l);
      l := longer;
    end if;
  end;

  -- Passes over digits with single underscores between them.
  procedure skip_digits(l : inout line; at : inout positive; c : inout character; good : out boolean) is
  begin
    good := false;
    loop
      if not is_digit(c) then return; end if;
      while is_digit(c) loop advance(l, at, c); end loop;
      exit when c /= '_';
      advance(l, at, c);
    end loop;
    good := true;
  end;

  -- Passes over blanks, a sign, and the digits that start at `first`.
  procedure skip_number(l : inout line; first, at : inout positive; c : inout character;
    negative, good : out boolean) is
  begin
    skip_blanks(l, at, c);
    negative := c = '-';
    if c = '-' or c = '+' then advance(l, at, c); end if;
    first := at;
    skip_digits(l, at, c, good);
  end;

  -- On a text file the predefined `read` stops after a line feed.
  public procedure readline(file f : text; l : inout line) is
    variable chunk : string(1 to 256);
    variable length : natural;
    variable with_return : line;
  begin
    assert not endfile(f) report "TEXTIO.READLINE: the file has no more lines" severity failure;
    deallocate(l);
    loop
      read(f, chunk, length);
      exit when chunk(length) = LF or endfile(f);
      append(l, chunk(1 to length));
    end loop;
    append(l, chunk(1 to length - boolean'pos(chunk(length) = LF)));
    if l'length > 0 and l(l'length) = CR then
      with_return := l;
      l := new string'(l(1 to l'length - 1));
      deallocate(with_return);
    end if;
  end;

  public procedure writeline(file f : text; l : inout line) is
  begin
    if l /= null then
      write(f, l.all & LF);
      deallocate(l);
    else
      write(f, string'(1 => LF));
    end if;
    l := new string'("");
  end;

  public procedure read(l : inout line; value : out character; good : out boolean) is
  begin
    good := false;
    if l /= null and l'length > 0 then
      value := l(l'left);
      good := true;
      consume(l, 1);
    end if;
  end;

  public procedure read(l : inout line; value : out string; good : out boolean) is
  begin
    good := value'length = 0;
    if l /= null and l'length >= value'length then
      value := slice(l.all, 1, value'length);
      good := true;
      consume(l, value'length);
    end if;
  end;

  public procedure read(l : inout line; value : out bit_vector; good : out boolean) is
    variable result : bit_vector(1 to value'length);
    variable at : positive := 1;
    variable c : character;
  begin
    good := result'length = 0;
    if result'length = 0 then return; end if;
    skip_blanks(l, at, c);
    for i in result'range loop
      --@if 08
      if c = '_' and i > 1 then advance(l, at, c); end if;
      --@end
      if c /= '0' and c /= '1' then return; end if;
      result(i) := bit'val(character'pos(c) - 48);
      advance(l, at, c);
    end loop;
    value := result;
    good := true;
    consume(l, at - 1);
  end;

  public procedure read(l : inout line; value : out bit; good : out boolean) is
    variable result : bit_vector(1 to 1);
  begin
    read(l, result, good);
    value := result(1);
  end;

  public procedure read(l : inout line; value : out boolean; good : out boolean) is
    variable at : positive := 1;
    variable c : character;
  begin
    good := false;
    skip_blanks(l, at, c);
    if l = null then return; end if;
    if at + 3 <= l'length and to_lower(slice(l.all, at, at + 3)) = "true" then
      value := true;
      good := true;
      consume(l, at + 3);
    elsif at + 4 <= l'length and to_lower(slice(l.all, at, at + 4)) = "false" then
      value := false;
      good := true;
      consume(l, at + 4);
    end if;
  end;

  public procedure read(l : inout line; value : out integer; good : out boolean) is
    variable at, first : positive := 1;
    variable c : character;
    variable negative, ok : boolean;
    -- Negated, since integer'low has no positive twin.
    variable sum, digit : integer := 0;
  begin
    good := false;
    skip_number(l, first, at, c, negative, ok);
    if not ok then return; end if;
    for i in first to at - 1 loop
      peek(l, i, c);
      next when c = '_';
      digit := character'pos(c) - 48;
      if sum < (integer'low + digit) / 10 then return; end if;
      sum := sum * 10 - digit;
    end loop;
    if negative then value := sum;
    elsif sum = integer'low then return;
    else value := -sum;
    end if;
    good := true;
    consume(l, at - 1);
  end;

  public procedure read(l : inout line; value : out real; good : out boolean) is
    variable at, first, last : positive := 1;
    variable c : character;
    variable negative, ok, point : boolean;
    variable result : real;
  begin
    good := false;
    skip_number(l, first, at, c, negative, ok);
    point := ok and c = '.';
    if point then
      advance(l, at, c);
      skip_digits(l, at, c, ok);
    end if;
    if not ok then return; end if;
    last := at - 1;
    if c = 'e' or c = 'E' then
      advance(l, at, c);
      if c = '-' or c = '+' then advance(l, at, c); end if;
      skip_digits(l, at, c, ok);
      if not ok then return; end if;
    end if;
    if point then result := real'value(slice(l.all, first, at - 1));
    else result := real'value(slice(l.all, first, last) & ".0" & slice(l.all, last + 1, at - 1));
    end if;
    if negative then value := -result; else value := result; end if;
    good := true;
    consume(l, at - 1);
  end;

  function unit_of(name : string) return time is
  begin
    --@for U in fs, ps, ns, us, ms, sec, min, hr
    if name = "$U" then return 1 $U; end if;
    --@end
    return 0 fs;
  end;

  public procedure read(l : inout line; value : out time; good : out boolean) is
    variable at, first, last, name : positive := 1;
    variable c : character;
    variable negative, ok, fraction : boolean := false;
    variable unit, sum : time := 0 fs;
  begin
    good := false;
    skip_number(l, first, at, c, negative, ok);
    if ok and c = '.' then
      advance(l, at, c);
      skip_digits(l, at, c, ok);
    end if;
    if not ok or not is_blank(c) then return; end if;
    last := at - 1;
    skip_blanks(l, at, c);
    name := at;
    while (c >= 'a' and c <= 'z') or (c >= 'A' and c <= 'Z') loop advance(l, at, c); end loop;
    unit := unit_of(to_lower(slice(l.all, name, at - 1)));
    if unit = 0 fs then return; end if;
    for i in first to last loop
      peek(l, i, c);
      if c = '.' then
        fraction := true;
      elsif c /= '_' and fraction then
        unit := unit / 10;
        sum := sum + unit * (character'pos(c) - 48);
      elsif c /= '_' then
        sum := sum * 10 + unit * (character'pos(c) - 48);
      end if;
    end loop;
    if negative then value := -sum; else value := sum; end if;
    good := true;
    consume(l, at - 1);
  end;

  --@for T in bit, bit_vector, boolean, character, integer, real, string, time
  public procedure read(l : inout line; value : out $T) is
    variable good : boolean;
  begin
    read(l, value, good);
    assert good report "TEXTIO.READ: the line does not start with a value of type $T" severity failure;
  end;
  --@end

  public procedure write(l : inout line; value : in string; justified : in side := right; field : in width := 0) is
    constant padding : string(1 to field - value'length) := (others => ' ');
  begin
    if field <= value'length then append(l, value);
    elsif justified = right then append(l, padding & value);
    else append(l, value & padding);
    end if;
  end;

  function image(value : character) return string is begin return (1 => value); end;
  function image(value : bit) return string is begin return (1 => character'val(48 + bit'pos(value))); end;
  function image(value : integer) return string is begin return integer'image(value); end;
  function image(value : boolean) return string is
  begin
    if value then return "TRUE"; else return "FALSE"; end if;
  end;
  function image(value : bit_vector) return string is
    alias bits : bit_vector(1 to value'length) is value;
    variable result : string(bits'range);
  begin
    for i in bits'range loop result(i) := character'val(48 + bit'pos(bits(i))); end loop;
    return result;
  end;

  --@for T in bit, bit_vector, boolean, character, integer
  public procedure write(l : inout line; value : in $T; justified : in side := right; field : in width := 0) is
  begin
    write(l, image(value), justified, field);
  end;
  --@end

  public procedure write(l : inout line; value : in real; justified : in side := right; field : in width := 0;
                         digits : in natural := 0) is
  begin
    if digits = 0 then write(l, real'image(value), justified, field);
    else write(l, format_real(value, digits), justified, field);
    end if;
  end;

  function name_of(unit : time) return string is
  begin
    --@for U in fs, ps, ns, us, ms, sec, min, hr
    if unit = 1 $U then return " $U"; end if;
    --@end
    report "TEXTIO.WRITE: UNIT is not a unit of time" severity failure;
    return "";
  end;

  public procedure write(l : inout line; value : in time; justified : in side := right; field : in width := 0;
                         unit : in time := ns) is
    constant name : string := name_of(unit);
    variable digits : string(1 to 42);
    variable length : natural := 0;
    -- Negated, since time'low has no positive twin.
    variable rest : time := value;
    variable place : time := unit;
  begin
    if value < 0 fs then
      length := 1;
      digits(1) := '-';
    else
      rest := -value;
    end if;
    while rest / 10 <= -place loop place := place * 10; end loop;
    loop
      length := length + 1;
      digits(length) := character'val(48 - rest / place);
      rest := rest - place * (rest / place);
      exit when place <= unit and (rest = 0 fs or place < 10 fs);
      if place = unit then
        length := length + 1;
        digits(length) := '.';
      end if;
      place := place / 10;
    end loop;
    write(l, digits(1 to length) & name, justified, field);
  end;

  --@if 08
  public function justify(value : string; justified : side := right; field : width := 0) return string is
    constant padding : string(1 to field - value'length) := (others => ' ');
    variable result : string(1 to padding'length + value'length);
  begin
    if justified = right then result := padding & value; else result := value & padding; end if;
    return result;
  end;

  public procedure tee(file f : text; l : inout line) is
  begin
    if l /= null then write(output, l.all); end if;
    write(output, string'(1 => LF));
    writeline(f, l);
  end;

  public procedure sread(l : inout line; value : out string; strlen : out natural) is
    alias result : string(1 to value'length) is value;
    variable at : positive := 1;
    variable count : natural := 0;
    variable c : character;
  begin
    skip_blanks(l, at, c);
    while l /= null and at <= l'length and count < result'length and not is_blank(c) loop
      count := count + 1;
      result(count) := c;
      advance(l, at, c);
    end loop;
    strlen := count;
    consume(l, at - 1);
  end;

  procedure read_digits(l : inout line; value : out bit_vector; good : out boolean; bits : positive) is
    constant count : natural := (value'length + bits - 1) / bits;
    variable result : bit_vector(count * bits - 1 downto 0);
    variable at : positive := 1;
    variable c : character;
    variable digit : natural;
  begin
    good := count = 0;
    if count = 0 then return; end if;
    skip_blanks(l, at, c);
    for i in count - 1 downto 0 loop
      if c = '_' and i < count - 1 then advance(l, at, c); end if;
      case c is
        when '0' to '9' => digit := character'pos(c) - 48;
        when 'A' to 'F' | 'a' to 'f' => digit := character'pos(c) mod 32 + 9;
        when others => return;
      end case;
      if digit >= 2 ** bits then return; end if;
      for j in 0 to bits - 1 loop result(i * bits + j) := bit'val(digit / 2 ** j mod 2); end loop;
      advance(l, at, c);
    end loop;
    if (or result(result'left downto value'length)) = '1' then return; end if;
    value := result(value'length - 1 downto 0);
    good := true;
    consume(l, at - 1);
  end;

  --@for P BITS in o 3, h 4
  public procedure $Pread(l : inout line; value : out bit_vector; good : out boolean) is
  begin
    read_digits(l, value, good, $BITS);
  end;
  public procedure $Pread(l : inout line; value : out bit_vector) is
    variable good : boolean;
  begin
    read_digits(l, value, good, $BITS);
    assert good report "TEXTIO.$Pread: the line does not start with a value that fits the vector" severity failure;
  end;
  public procedure $Pwrite(l : inout line; value : in bit_vector; justified : in side := right;
    field : in width := 0) is
  begin
    write(l, to_$Pstring(value), justified, field);
  end;
  --@end
  --@end
end;
