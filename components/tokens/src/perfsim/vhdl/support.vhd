-- A PERFSIM model in VHDL-93 or later, written by faum gen-vhdl. Simulate the entity "top".

package perfsim_support is
  type integer_list is array (natural range <>) of integer;
  type weight_list is array (positive range <>) of real;
  subtype seed_pair is integer_list(1 to 2);

  type token_type is record
    id : integer;
    born : time;
    fields : integer_list(1 to 6);  -- VALUE1 to VALUE3, PRIORITY, SIZE and DESTINATION
  end record;
  constant no_token : token_type := (0, 0 fs, (others => 0));

  -- The sender offers a token under a serial number, or none under 0, and keeps it until that number comes back.
  type offer_type is record
    serial : natural;
    token : token_type;
  end record;
  constant no_offer : offer_type := (0, no_token);
  type offer_list is array (positive range <>) of offer_type;

  type reply_type is record
    taken : offer_type;
    room : boolean;  -- changes whenever the receiver has room again
  end record;
  constant no_reply : reply_type := (no_offer, false);
  type reply_list is array (positive range <>) of reply_type;

  type discipline is (fifo, lifo, priority);
  type input_policy is (cyclic, by_priority, oldest, joined);
  type output_policy is (one, first_free, every);

  -- Delta cycles after which an offer that has not been taken counts as refused.
  constant settling : positive := @SETTLING@;

  function is_waiting(offer : offer_type; reply : reply_type) return boolean;
  function at_least_zero(number : integer) return natural;

  -- The real arguments that are times are in picoseconds.
  procedure draw_uniform(seeds : inout seed_pair; least, greatest : real; drawn : out time);
  procedure draw_erlang(seeds : inout seed_pair; stages, mean : real; drawn : out time);
  procedure draw_normal(seeds : inout seed_pair; mean, deviation : real; drawn : out time);
  procedure draw_triangular(seeds : inout seed_pair; a, b, c : real; drawn : out time);
  procedure draw_weibull(seeds : inout seed_pair; shape, scale : real; drawn : out time);
  procedure draw_integer(seeds : inout seed_pair; least, greatest : integer; drawn : out integer);
  procedure draw_choice(seeds : inout seed_pair; weights : weight_list; drawn : out integer);
end package;

library ieee;
use ieee.math_real.all;

package body perfsim_support is
  function is_waiting(offer : offer_type; reply : reply_type) return boolean is
  begin
    return offer.serial /= 0 and offer.serial /= reply.taken.serial;
  end function;

  function at_least_zero(number : integer) return natural is
  begin
    return number * boolean'pos(number > 0);
  end function;

  -- L'Ecuyer's combined generator, with Schrage's way to stay inside 32 bits.
  procedure draw_unit(seeds : inout seed_pair; drawn : out real) is
    constant moduli : seed_pair := (2147483563, 2147483399);
    constant factors : seed_pair := (40014, 40692);
    variable quotient : integer;
  begin
    for i in seeds'range loop
      quotient := moduli(i) / factors(i);
      seeds(i) := (factors(i) * (seeds(i) mod quotient) - (moduli(i) mod factors(i)) * (seeds(i) / quotient)) mod moduli(i);
    end loop;
    drawn := real(seeds(1) - seeds(2) + (moduli(1) - 1) * boolean'pos(seeds(1) <= seeds(2))) / real(moduli(1));
  end procedure;

  function to_time(picoseconds : real) return time is
    constant whole : real := floor(realmin(realmax(picoseconds + 0.5, 0.0), 9.0e15));
    constant milliseconds : real := floor(whole / 1.0e9);
  begin
    return integer(milliseconds) * 1 ms + integer(whole - milliseconds * 1.0e9) * 1 ps;
  end function;

  procedure draw_uniform(seeds : inout seed_pair; least, greatest : real; drawn : out time) is
    variable unit : real;
  begin
    draw_unit(seeds, unit);
    drawn := to_time(least + (greatest - least) * unit);
  end procedure;

  procedure draw_erlang(seeds : inout seed_pair; stages, mean : real; drawn : out time) is
    variable unit, sum : real := 0.0;
  begin
    for stage in 1 to integer(stages) loop
      draw_unit(seeds, unit);
      sum := sum + log(unit);
    end loop;
    drawn := to_time(-mean / stages * sum);
  end procedure;

  procedure draw_normal(seeds : inout seed_pair; mean, deviation : real; drawn : out time) is
    variable first, second : real;
  begin
    draw_unit(seeds, first);
    draw_unit(seeds, second);
    drawn := to_time(mean + deviation * sqrt(-2.0 * log(first)) * cos(math_2_pi * second));
  end procedure;

  procedure draw_triangular(seeds : inout seed_pair; a, b, c : real; drawn : out time) is
    variable unit : real;
  begin
    draw_unit(seeds, unit);
    if unit * (c - a) < b - a then
      drawn := to_time(a + sqrt(unit * (c - a) * (b - a)));
    else
      drawn := to_time(c - sqrt((1.0 - unit) * (c - a) * (c - b)));
    end if;
  end procedure;

  procedure draw_weibull(seeds : inout seed_pair; shape, scale : real; drawn : out time) is
    variable unit : real;
  begin
    draw_unit(seeds, unit);
    drawn := to_time(scale * exp(log(-log(unit)) / shape));
  end procedure;

  procedure draw_integer(seeds : inout seed_pair; least, greatest : integer; drawn : out integer) is
    variable unit : real;
  begin
    assert least <= greatest report "an empty range" severity failure;
    draw_unit(seeds, unit);
    drawn := integer(real(least) + floor((real(greatest) - real(least) + 1.0) * unit));
  end procedure;

  procedure draw_choice(seeds : inout seed_pair; weights : weight_list; drawn : out integer) is
    variable rest, sum : real := 0.0;
  begin
    for i in weights'range loop
      sum := sum + weights(i);
    end loop;
    draw_unit(seeds, rest);
    rest := rest * sum;
    for i in weights'range loop
      drawn := i;
      rest := rest - weights(i);
      exit when rest < 0.0;
    end loop;
  end procedure;
end package body;

use work.perfsim_support.all;

entity perfsim_sink is
  port (inputs : in offer_list(1 to 1); answers : out reply_list(1 to 1) := (others => no_reply));
end entity;

architecture behaviour of perfsim_sink is
begin
  process (inputs)
  begin
    if inputs(1).serial /= 0 then
      answers(1).taken <= inputs(1);
    end if;
  end process;
end architecture;

use work.perfsim_support.all;

entity perfsim_queue is
  generic (count, length : positive; order : discipline);
  port (
    inputs : in offer_list(1 to count);
    answers : out reply_list(1 to count) := (others => no_reply);
    outputs : out offer_list(1 to 1) := (others => no_offer);
    replies : in reply_list(1 to 1));
end entity;

architecture behaviour of perfsim_queue is
begin
  process (inputs, replies)
    type node;
    type link is access node;
    type node is record
      offer : offer_type;
      following : link;
    end record;
    -- The tokens follow a first node that holds none.
    variable head : link := new node'(no_offer, null);
    variable tail, place, gone : link := head;
    variable answered : reply_list(1 to count) := (others => no_reply);
    variable size, serial, turn, first, index, left : natural := 0;
    variable was_full : boolean;
  begin
    was_full := size = length;
    if replies(1).taken.serial /= left then
      left := replies(1).taken.serial;
      place := head;
      while place.following.offer.serial /= left loop
        place := place.following;
      end loop;
      gone := place.following;
      place.following := gone.following;
      if gone = tail then
        tail := place;
      end if;
      deallocate(gone);
      size := size - 1;
    end if;
    first := turn;
    for step in 0 to count - 1 loop
      index := (first + step) mod count + 1;
      if size < length and is_waiting(inputs(index), answered(index)) then
        answered(index).taken := inputs(index);
        turn := index;
        serial := serial + 1;
        size := size + 1;
        place := head;
        if order = fifo then
          place := tail;
        end if;
        while order = priority and place.following /= null loop
          exit when place.following.offer.token.fields(4) < inputs(index).token.fields(4);
          place := place.following;
        end loop;
        place.following := new node'((serial, inputs(index).token), place.following);
        if place = tail then
          tail := place.following;
        end if;
      end if;
    end loop;
    for i in answered'range loop
      answered(i).room := answered(i).room xor (was_full and size < length);
    end loop;
    answers <= answered;
    if size = 0 then
      outputs(1) <= no_offer;
    else
      outputs(1) <= head.following.offer;
    end if;
  end process;
end architecture;

library ieee;
use ieee.math_real.all;
use std.textio.all;
use work.perfsim_support.all;

-- Its links are the first points, then the second points, then those at which tokens end.
entity perfsim_probe is
  generic (name : string; number : natural; warmup, stop_time : time; entries, exits, count : natural);
  port (replies : in reply_list(1 to count));
end entity;

architecture behaviour of perfsim_probe is
begin
  process
    type node;
    type link is access node;
    type node is record
      id : integer;
      arrival : time;
      following : link;
    end record;
    variable head : link := new node'(0, 0 fs, null);
    variable place, gone : link;
    variable seen : integer_list(1 to count) := (others => 0);
    variable id, arrived, timed, inside, most : integer := 0;
    variable fewest : integer := integer'high;
    variable since, longest, occupied, previous : time := 0 fs;
    variable shortest : time := time'high;
    variable total, area : real := 0.0;
    variable any : boolean := false;
    variable text_line : line;

    function in_ns(span : time) return real is
    begin
      return real(span / 1 ms) * 1.0e6 + real((span - span / 1 ms * 1 ms) / 1 ps) / 1.0e3;
    end function;

    function ratio(part, whole : real) return real is
    begin
      if whole = 0.0 then
        return 0.0;
      end if;
      return part / whole;
    end function;

    function digits(whole : real) return string is
      constant upper : real := floor(whole / 10.0);
    begin
      if upper = 0.0 then
        return integer'image(integer(whole));
      end if;
      return digits(upper) & integer'image(integer(whole - 10.0 * upper));
    end function;

    procedure print(what : string; value : real; decimal : boolean; unit : string) is
      constant tenths : real := floor(value * 10.0 + 0.5);
    begin
      if decimal then
        write(text_line, what & " = " & digits(floor(tenths / 10.0)) & "." & digits(tenths - 10.0 * floor(tenths / 10.0)) & unit);
      else
        write(text_line, what & " = " & digits(floor(value + 0.5)) & unit);
      end if;
      writeline(output, text_line);
    end procedure;

    procedure tally(span : time) is
    begin
      if now >= warmup then
        timed := timed + 1;
        total := total + in_ns(span);
        if span > longest then longest := span; end if;
        if span < shortest then shortest := span; end if;
      end if;
    end procedure;

    -- Accounts for the time up to this one.
    procedure pass(up_to : time) is
    begin
      if since < warmup then since := warmup; end if;
      if up_to > since then
        area := area + real(inside) * in_ns(up_to - since);
        occupied := occupied + boolean'pos(inside > 0) * (up_to - since);
        if inside > most then most := inside; end if;
        if inside < fewest then fewest := inside; end if;
        since := up_to;
      end if;
    end procedure;
  begin
    loop
      wait on replies for stop_time + 1 fs - now;
      exit when now > stop_time;
      pass(now);
      for i in replies'range loop
        if replies(i).taken.serial /= seen(i) then
          seen(i) := replies(i).taken.serial;
          id := replies(i).taken.token.id;
          place := head;
          while place.following /= null and place.following.id /= id loop
            place := place.following;
          end loop;
          if i <= entries and place.following = null then
            arrived := arrived + boolean'pos(now >= warmup);
            if exits > 0 then
              place.following := new node'(id, now, null);
              inside := inside + 1;
            elsif any then
              tally(now - previous);
            end if;
            previous := now;
            any := true;
          elsif i > entries and place.following /= null then
            gone := place.following;
            place.following := gone.following;
            inside := inside - 1;
            if i <= entries + exits then
              tally(now - gone.arrival);
            end if;
            deallocate(gone);
          end if;
        end if;
      end loop;
    end loop;
    pass(stop_time);
    if timed = 0 then shortest := 0 fs; end if;
    if fewest > most then fewest := 0; end if;
    -- The probes print one after another.
    wait for number * 1 fs;
    writeline(output, text_line);
    write(text_line, "XXXXXXXXXXXX " & name & " XXXXXXXXXXXXXXX");
    writeline(output, text_line);
    writeline(output, text_line);
    print("TOTAL NUMBER OF TOKENS ARRIVING", real(arrived), false, "");
    if exits = 0 then
      print("MAXIMUM TIME BETWEEN TOKENS", in_ns(longest), false, " NS");
      print("MINIMUM TIME BETWEEN TOKENS", in_ns(shortest), false, " NS");
      print("AVERAGE TIME BETWEEN TOKENS", ratio(total, real(timed)), true, " NS");
    else
      print("TOTAL NUMBER OF TOKENS DEPARTING", real(timed), false, "");
      print("TOTAL TIME SPENT", total, false, " NS");
      print("MAXIMUM TIME SPENT", in_ns(longest), false, " NS");
      print("MINIMUM TIME SPENT", in_ns(shortest), false, " NS");
      print("AVERAGE TIME TO PROCESS A TOKEN", ratio(total, real(timed)), true, " NS");
      print("MAXIMUM AMOUNT OF TOKENS BETWEEN POINTS", real(most), false, "");
      print("MINIMUM AMOUNT OF TOKENS BETWEEN POINTS", real(fewest), false, "");
      print("AVERAGE AMOUNT OF TOKENS BETWEEN POINTS", ratio(area, in_ns(stop_time - warmup)), true, "");
      print("UTILIZATION", 100.0 * ratio(in_ns(occupied), in_ns(stop_time - warmup)), true, "");
    end if;
    wait;
  end process;
end architecture;
