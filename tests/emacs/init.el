;;; init.el --- What the tests look through  -*- lexical-binding: t; no-byte-compile: t; -*-

(require 'cl-lib)
(require 'server)

(setq inhibit-startup-screen t
      message-log-max t
      suggest-key-bindings nil          ; With these hints, Emacs 28 drops keys typed ahead.
      create-lockfiles nil
      auto-save-default nil
      flymake-no-changes-timeout 0.05
      eldoc-idle-delay 0.05
      server-name (getenv "TEST_EMACS_SOCKET"))

(defun test-eval (form)
  "Write FORM's value in the selected window to a file, as JSON.
A long answer may not come whole through emacsclient."
  (let ((value (with-current-buffer (window-buffer) (eval form t)))
        (coding-system-for-write 'utf-8-unix))
    (write-region (json-serialize (vector value) :null-object nil) nil
                  (concat server-name ".json") nil 'quietly)))

(defun test-messages ()
  (with-current-buffer (messages-buffer)
    (vconcat (split-string (buffer-string) "\n" t))))

(defun test-lit (&rest faces)
  "Return [FACE LINE TEXT] for each overlay that has one of FACES."
  (vconcat
   (cl-loop for overlay in (cl-sort (overlays-in (point-min) (point-max)) #'< :key #'overlay-start)
            for face = (overlay-get overlay 'face)
            when (memq face faces)
            collect (vector (symbol-name face) (line-number-at-pos (overlay-start overlay))
                            (buffer-substring (overlay-start overlay) (overlay-end overlay))))))

(defun test-diagnostics ()
  "Return [TYPE TEXT MESSAGE] for each of Flymake's diagnostics."
  (vconcat
   (cl-loop for it in (cl-sort (flymake-diagnostics) #'< :key #'flymake-diagnostic-beg)
            collect (vector (symbol-name (flymake-diagnostic-type it))
                            (buffer-substring (flymake-diagnostic-beg it)
                                              (flymake-diagnostic-end it))
                            (flymake-diagnostic-text it)))))

(defvar test-checks 0)
(advice-add 'mondrian--flymake :after (lambda (&rest _) (cl-incf test-checks)))

(defvar test-is-idle nil)
(global-set-key [f12] (lambda () (interactive) (setq test-is-idle t)))

(server-start)
