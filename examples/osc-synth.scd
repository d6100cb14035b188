// Turns Mondrian's OSC into sound. Run this in SuperCollider, and then:
//   mondrian play --output osc:57120 --bars 16 examples/ambient.mon
s.waitForBoot {
	var voices = Dictionary.new;
	SynthDef(\mondrian, { |freq, amp, gate = 1|
		var level = EnvGen.kr(Env.adsr(0.005, 0.3, 0.5, 0.3), gate, doneAction: Done.freeSelf);
		Out.ar(0, (RLPF.ar(Saw.ar(freq), (freq * 4).min(12000), 0.6) * level * amp).dup)
	}).add;
	s.sync;
	// A bundle comes early. `time` says when it is to sound, and the server keeps to that.
	OSCdef(\mondrian, { |message, time|
		var note = message[1..3], velocity = message[4];
		s.makeBundle((time - SystemClock.seconds).max(0), {
			voices.removeAt(note) !? (_.release);
			if (velocity > 0) {
				voices[note] = Synth(\mondrian, [freq: note[2].midicps, amp: velocity / 1000])
			}
		})
	}, '/mondrian/note');
	"Listening for Mondrian on port %.".format(NetAddr.langPort).postln
}
