// Plays the whacks of a Radio Drum. A stick's height opens the filter of its ringing notes.
// A stick that stays on the foam holds a tone, which swells as you press.
// Evaluate this block, and start `radiodrum demo` or `radiodrum run`.
(
s.waitForBoot {
    SynthDef(\whack, { |note = 60, strength = 0.5, pan = 0, height = 0|
        var envelope = Env.perc(0.001, 0.8, strength * 0.4).ar(Done.freeSelf);
        var cutoff = height.lag(0.02).linexp(0, 0.5, 600, 8000);
        Out.ar(0, Pan2.ar(LPF.ar(Saw.ar(note.midicps), cutoff) * envelope, pan));
    }).add;
    SynthDef(\touch, { |note = 60, pressure = 0, pan = 0, gate = 1|
        var envelope = Env.asr(0.01, 0.2, 0.1).ar(Done.freeSelf, gate);
        Out.ar(0, Pan2.ar(LFTri.ar(note.midicps) * pressure.lag(0.02) * envelope, pan));
    }).add;
    s.sync;

    thisProcess.openUDPPort(9000);
    [1, 2].do { |stick|
        var group = Group.new, prefix = "/radiodrum/stick" ++ stick, held;
        var noteAt = { |x| 36 + (12 * stick) + ((x * 12).floor * 2) };

        OSCdef(("whack" ++ stick).asSymbol, { |message|
            var x = message[1], y = message[2], strength = message[3];
            Synth(\whack, [note: noteAt.(x), strength: strength, pan: x * 2 - 1], group);
            "stick % whack at %, %".format(stick, x.round(0.01), y.round(0.01)).postln;
        }, prefix ++ "/whack", recvPort: 9000);

        OSCdef(("position" ++ stick).asSymbol, { |message|
            group.set(\height, message[3]);
        }, prefix ++ "/position", recvPort: 9000);

        OSCdef(("touch" ++ stick).asSymbol, { |message|
            var x = message[2];
            held !? { held.release };
            held = if(message[1] == 1) { Synth(\touch, [note: noteAt.(x), pan: x * 2 - 1], group) };
        }, prefix ++ "/touch", recvPort: 9000);

        OSCdef(("pressure" ++ stick).asSymbol, { |message|
            held !? { held.set(\pressure, message[1]) };
        }, prefix ++ "/pressure", recvPort: 9000);

        OSCdef(("present" ++ stick).asSymbol, { |message|
            "stick % is % range".format(stick, ["out of", "in"][message[1]]).postln;
        }, prefix ++ "/present", recvPort: 9000);
    };
};
)
