
use work.perfsim_support.all;

entity @NAME@ is
  generic (stop_time : time; first_seeds : seed_pair; first_id, id_step, input_count, output_count : positive);
  port (
    inputs : in offer_list(1 to input_count);
    answers : out reply_list(1 to input_count) := (others => no_reply);
    outputs : out offer_list(1 to output_count) := (others => no_offer);
    replies : in reply_list(1 to output_count));
end entity;

architecture general_module of @NAME@ is
  constant servers : positive := @SERVERS@;
  constant taking : input_policy := @INPUT@;
  constant giving : output_policy := @OUTPUT@;
begin
  process
    type job is record
      token : token_type;
      output : integer;
      done : time;
    end record;
    type job_list is array (1 to servers) of job;
    -- In the order in which they are done.
    variable jobs : job_list;
    variable seeds : seed_pair := first_seeds;
    variable numbers : integer_list(0 to @NUMBERS@);
    variable answered : reply_list(inputs'range) := (others => no_reply);
    variable offered : offer_list(outputs'range) := (others => no_offer);
    variable heard : reply_list(outputs'range) := (others => no_reply);
    variable held, serial, copies, input_turn, output_turn, chosen, place, patience, trying : natural := 0;
    variable token : token_type;
    variable output : integer;
    variable drawn, delay : time;
    variable sending, pending, try_again, was_full : boolean := false;

    procedure offer(number : positive) is
    begin
      serial := serial + 1;
      offered(number) := (serial, jobs(1).token);
      trying := number;
      patience := settling;
    end procedure;

    procedure choose is
      variable index : positive;
    begin
      chosen := 0;
      for step in 0 to input_count - 1 loop
        index := (step + input_turn * boolean'pos(taking = cyclic)) mod input_count + 1;
        if not is_waiting(inputs(index), answered(index)) then
          if taking = joined then
            chosen := 0;
            return;
          end if;
        elsif chosen = 0 or (taking = oldest and inputs(index).token.born < inputs(chosen).token.born) then
          chosen := index;
        end if;
      end loop;
    end procedure;

    procedure serve is
    begin
      delay := 0 fs;
      @WORK@
      assert output >= 1 and output <= output_count report "there is no output " & integer'image(output) severity failure;
    end procedure;
  begin
    was_full := held = servers;
    if sending then
      pending := false;
      for i in outputs'range loop
        pending := pending or is_waiting(offered(i), replies(i));
        try_again := try_again or replies(i).room /= heard(i).room;
      end loop;
      if trying > 0 and not pending then
        jobs(1 to held - 1) := jobs(2 to held);
        held := held - 1;
        sending := false;
        offered := (others => no_offer);
      elsif giving = first_free and trying > 0 and patience > 0 then
        patience := patience - 1;
      elsif giving = first_free then
        offered := (others => no_offer);
        if trying > 0 and trying < output_count then
          offer(trying + 1);
        else
          sending := not try_again;
          trying := 0;
        end if;
      end if;
    end if;
    heard := replies;

    while held < servers loop
      choose;
      exit when chosen = 0;
      input_turn := chosen;
      for i in inputs'range loop
        if i = chosen or taking = joined then
          answered(i).taken := inputs(i);
        end if;
      end loop;
      token := inputs(chosen).token;
      serve;
      held := held + 1;
      place := held;
      -- What ends after the run must still have a time.
      if delay > time'high - now then
        delay := time'high - now;
      end if;
      while place > 1 and jobs(place - 1).done > now + delay loop
        jobs(place) := jobs(place - 1);
        place := place - 1;
      end loop;
      jobs(place) := (token, output, now + delay);
    end loop;
    for i in answered'range loop
      answered(i).room := answered(i).room xor (was_full and held < servers);
    end loop;

    if not sending and held > 0 and jobs(1).done <= now then
      sending := true;
      try_again := false;
      offer(jobs(1).output);
      for i in 2 to output_count * boolean'pos(giving = every) loop
        jobs(1).token.id := first_id + copies * id_step;
        copies := copies + 1;
        offer(i);
      end loop;
    end if;

    answers <= answered;
    outputs <= offered;
    if sending and giving = first_free and trying > 0 then
      wait for 0 fs;
    elsif not sending and held > 0 and jobs(1).done <= stop_time then
      wait on inputs, replies for jobs(1).done - now;
    else
      wait on inputs, replies;
    end if;
  end process;
end architecture;
